// Parsers for what the contract returns. They drop unknown fields, so that an upgrade may add some.
import { hexToBytes } from '@noble/hashes/utils.js';
import * as z from 'zod';
import { PURPOSES } from './contract/domains.js';
import type { Action, Application, ApplicationsPage } from './contract/governance.js';
import {
  idsInBitmap,
  type PendingRequestsPage,
  type PendingSummary,
  type SignatureResponse,
} from './contract/requests.js';
import { DOMAIN_SCHEMES } from './contract/schemes.js';
import { KEY_EVENT_CAUSES, REPORT_REASONS, type ContractState, type Report } from './contract/state.js';

const count = z.int().nonnegative();
const accounts = z.array(z.string());
const hex = z.string().regex(/^(?:[0-9a-f]{2})*$/);
const hexOf = (bytes: number): z.ZodString => z.string().regex(new RegExp(`^[0-9a-fA-F]{${2 * bytes}}$`));

export const signatureResponseSchema: z.ZodType<SignatureResponse> = z.discriminatedUnion('scheme', [
  z.object({
    scheme: z.literal('Secp256k1'),
    big_r: z.object({ affine_point: hexOf(33) }),
    s: z.object({ scalar: hexOf(32) }),
    recovery_id: count.max(3),
  }),
  z.object({ scheme: z.literal('Ed25519'), signature: z.array(count.max(255)).length(64) }),
  z.object({ scheme: z.literal('Bip340'), signature: hexOf(64) }),
]);

const requestItem = z.object({
  domain_id: count,
  scheme: z.enum(DOMAIN_SCHEMES),
  payload: hex,
  tweak: hexOf(32),
  taproot: z.object({ merkle_root: hexOf(32).nullable() }).optional(),
});

export const pendingRequestsPageSchema: z.ZodType<PendingRequestsPage> = z.object({
  requests: z.array(z.object({ id: count, block_height: count, items: z.array(requestItem).min(1) })),
  next_from_id: count.nullable(),
  next_request_id: count,
  pending_signatures: count,
  state_version: count,
});

export const pendingSummarySchema: z.ZodType<PendingSummary> = z.object({
  state_version: count,
  next_request_id: count,
  bitmaps: z.array(z.object({ from_id: count, bits: hex })),
});

/** The ids of all pending requests, ascending. */
export function pendingIds(summary: PendingSummary): number[] {
  return summary.bitmaps.flatMap((bitmap) => idsInBitmap(bitmap.from_id, hexToBytes(bitmap.bits)));
}

const identity = z.object({ account_id: z.string(), peer_id: z.string(), addresses: z.array(z.string()) });
const member = identity.extend({ id: z.int().positive() });

const domain = z.object({
  id: count,
  scheme: z.enum(DOMAIN_SCHEMES),
  purpose: z.enum(PURPOSES),
  public_key: z.string().nullable(),
  package_digest: hexOf(32).nullable(),
});

const settings = z.object({
  max_pending_requests: count,
  attempt_timeout_blocks: count,
  proposal_lifetime_blocks: count,
  report_window_blocks: count,
  oidc_issuers: z.array(z.object({ issuer: z.string(), audiences: z.array(z.string()) })),
  watched_chains: z.array(z.object({ wormhole_chain_id: count, evm_chain_id: count, core_contract: z.string() })),
});

export const actionSchema: z.ZodType<Action> = z.union([
  z.enum(['Refresh', 'CancelKeyEvent']),
  z.object({ ChangeParticipants: z.object({ add: accounts, remove: accounts, threshold: count }) }),
  z.object({ AddDomain: z.object({ domain_id: count }) }),
  z.object({ ReplaceIdentity: z.object({ account_id: z.string() }) }),
  z.object({ ChangeSettings: settings.partial() }),
  z.object({ Upgrade: z.object({ code_hash: z.string() }) }),
]);

const keyEvent = z.object({
  cause: z.enum(KEY_EVENT_CAUSES),
  epoch: count,
  threshold: count,
  participants: z.array(member),
  domains: z.array(domain),
  eligible_dealers: z.array(count),
  dealers_needed: count,
  opened_at: count,
  stage: z.enum(['Awaiting', 'Running']),
  attempt: count,
  dealers: z.array(count),
  expires_at: count.nullable(),
  voted: accounts,
  last_failure: z
    .object({ attempt: count, reason: z.enum(['Aborted', 'Disagreed', 'Expired']), accounts, detail: z.string() })
    .nullable(),
});

export const contractStateSchema: z.ZodType<ContractState> = z.object({
  phase: z.enum(['Initializing', 'Running', 'Resharing']),
  epoch: count,
  threshold: count,
  participants: z.array(member.extend({ flagged: z.boolean() })),
  domains: z.array(domain),
  key_event: keyEvent.nullable(),
  proposals: z.array(
    z.object({ id: count, proposer: z.string(), action: actionSchema, votes: accounts, expires_at: count }),
  ),
  settings,
  approved_code_hash: z.string().nullable(),
  approval_expires_at: count.optional(),
  state_version: count,
});

export const applicationSchema: z.ZodType<Application | null> = identity.nullable();

export const applicationsPageSchema: z.ZodType<ApplicationsPage> = z.object({
  applications: z.array(identity),
  total: count,
});

export const reportsSchema: z.ZodType<Report[]> = z.array(
  z.object({ reporter: z.string(), account_id: z.string(), reason: z.enum(REPORT_REASONS), expires_at: count }),
);
