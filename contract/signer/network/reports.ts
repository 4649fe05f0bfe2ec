// There can be a report for every pair of members, so each member's are a record of their own. The network's state
// keeps only the flags that follow from them.
import { near } from 'near-sdk-js';
import { REPORT_REASONS, type Member, type Report } from '../../../shared/contract/state.js';
import { blockHeight, requireMember } from '../context.js';
import { emit } from '../events.js';
import { asAccountId, asOneOf, type Fields } from '../input.js';
import { KEYS, readJson, writeJson } from '../storage.js';
import { memberNamed, type Network } from './network.js';

type ReportOfPeer = Omit<Report, 'account_id'>;

function liveReportsOf(peer: Member): ReportOfPeer[] {
  const height = blockHeight();
  return (readJson<ReportOfPeer[]>(KEYS.reportsOf(peer.id)) ?? []).filter((report) => report.expires_at > height);
}

export function reportPeer(network: Network, args: Fields): void {
  const reporter = requireMember();
  const peer = memberNamed(network, asAccountId(args.account_id, 'account_id'));
  const reason = asOneOf(args.reason, 'reason', REPORT_REASONS);
  if (peer.account_id === reporter) throw new Error('A member cannot report itself.');

  const reports = liveReportsOf(peer).filter((report) => report.reporter !== reporter);
  reports.push({ reporter, reason, expires_at: blockHeight() + network.settings.report_window_blocks });
  writeJson(KEYS.reportsOf(peer.id), reports);

  // The flag lasts until fewer than the needed reports are left.
  const needed = Math.min(network.threshold, network.members.length - 1);
  const until = reports.map((report) => report.expires_at).sort((first, second) => second - first)[needed - 1];
  network.flags = network.flags.filter((flag) => flag.member !== peer.id);
  if (until !== undefined) network.flags.push({ member: peer.id, expires_at: until });
  emit('peer_reported', { reporter, account_id: peer.account_id, reason });
}

export function clearReports(network: Network): void {
  for (const { id } of network.members) near.storageRemoveRaw(KEYS.reportsOf(id));
  network.flags = [];
}

export function listReports(network: Network): Report[] {
  const reports: Report[] = [];
  for (const peer of network.members) {
    for (const report of liveReportsOf(peer)) reports.push({ ...report, account_id: peer.account_id });
  }
  return reports;
}
