/** The signer contract's gas. Calls are made on the embedded chain, then replayed on nearcore's runtime for the figures. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../contract/cache.js';
import { buildChecker, recorded, replay, type WrittenOutcome } from '../nearvm/checker.js';
import type { Figure, Topic } from './figure.js';
import { loadSupport } from './support.js';

export interface Scenario {
  name: string;
  /** Set when the scenario is the life of one request, which has this many signatures. */
  signatures?: number;
  /** A variant should cost what the baseline does, and a batch much less for each signature. */
  role?: 'baseline' | 'variant' | 'batch';
}

/** Runs an action, and keeps the calls that it makes under a scenario's name. */
export type RecordScenario = <T>(scenario: Scenario, action: () => T) => T;

/** In Tgas. `counted` is instructions and loading; `full` is all that the VM burns, host and sending fees too. */
interface Cost {
  counted: number;
  full: number;
}

const SIGNING_METHOD = /^(sign|sign_batch|respond|return_signatures?)$/;
const SIGNATURE_GOAL = { atMost: 6 };
const VARIANT_GOAL = { atMost: 2 };
const BATCH_GOAL = { atMost: 50 };

/** Gives each scenario by the folder that holds its calls. */
async function recordScenarios(root: string, progress: (line: string) => void): Promise<Map<string, Scenario>> {
  const scenarios = new Map<string, Scenario>();
  const { runScenarios } = await loadSupport<{ runScenarios: (record: RecordScenario) => void }>('gas-scenarios');
  runScenarios((scenario, action) => {
    const folder = join(root, scenario.name);
    progress(scenario.name);
    scenarios.set(folder, scenario);
    process.env.QUORUMSIG_RECORD_CALLS = folder;
    try {
      return action();
    } finally {
      delete process.env.QUORUMSIG_RECORD_CALLS;
    }
  });
  return scenarios;
}

function costOf({ profile, burntGas }: WrittenOutcome): Cost {
  return { counted: (Number(profile.instructions) + Number(profile.loading)) / 1e12, full: Number(burntGas) / 1e12 };
}

/** The most expensive call of each method. */
async function methodCosts(folder: string, onNearcore: boolean): Promise<Map<string, Cost>> {
  const costs = new Map<string, Cost>();
  const keep = (method: string, outcome: WrittenOutcome): void => {
    const cost = costOf(outcome);
    if (cost.full > (costs.get(method)?.full ?? 0)) costs.set(method, cost);
  };
  if (onNearcore) for await (const { method, nearcore } of replay(folder)) keep(method, nearcore);
  else for await (const { method, embedded } of recorded(folder)) keep(method, embedded);
  return costs;
}

function costFigures(name: string, { counted, full }: Cost, goal?: Figure['goal']): Figure[] {
  return [
    { name: `${name}, counted`, value: counted, unit: 'Tgas', goal },
    { name: `${name}, in full`, value: full, unit: 'Tgas' },
  ];
}

function perSignature(costs: Cost[], signatures: number): Cost {
  const share = (part: keyof Cost): number => costs.reduce((sum, cost) => sum + cost[part], 0) / signatures;
  return { counted: share('counted'), full: share('full') };
}

function comparisons({ name, role }: Scenario, cost: Cost, baseline: Cost): Figure[] {
  const percent = (part: keyof Cost): number => (100 * cost[part]) / baseline[part];
  if (role === 'variant') {
    const value = Math.abs(percent('counted') - 100);
    return [{ name: `${name}: change in the count`, value, unit: '%', goal: VARIANT_GOAL }];
  }
  if (role !== 'batch') return [];
  return [
    { name: `${name}: against single requests, counted`, value: percent('counted'), unit: '%', goal: BATCH_GOAL },
    { name: `${name}: against single requests, in full`, value: percent('full'), unit: '%', goal: BATCH_GOAL },
  ];
}

/** A method that the contract gains must gain a scenario too. */
function requireEveryMethod(measured: Set<string>): void {
  const signer = new WebAssembly.Module(readFileSync(join(ROOT, 'dist', 'contracts', 'signer.wasm')));
  const missing = WebAssembly.Module.exports(signer)
    .filter(({ kind, name }) => kind === 'function' && !measured.has(name))
    .map(({ name }) => name);
  if (missing.length > 0) throw new Error(`No gas scenario calls ${missing.join(', ')}.`);
}

async function figuresOf(scenarios: Map<string, Scenario>, onNearcore: boolean): Promise<Figure[]> {
  const signing: Figure[] = [];
  const others: Figure[] = [];
  const measured = new Set<string>();
  let baseline: Cost = { counted: NaN, full: NaN };
  for (const [folder, scenario] of scenarios) {
    const { name, signatures, role } = scenario;
    const costs = [...(await methodCosts(folder, onNearcore))];
    for (const [method] of costs) measured.add(method);
    if (signatures === undefined) {
      others.push(...costs.flatMap(([method, cost]) => costFigures(`${name}: ${method}`, cost)));
      continue;
    }
    const steps = costs.filter(([method]) => SIGNING_METHOD.test(method));
    const total = perSignature(
      steps.map(([, cost]) => cost),
      signatures,
    );
    signing.push(...costFigures(`${name}: one signature`, total, role && SIGNATURE_GOAL));
    if (role === 'baseline') baseline = total;
    signing.push(...comparisons(scenario, total, baseline));
    signing.push(...steps.flatMap(([method, cost]) => costFigures(`${name}: ${method}`, cost)));
  }
  requireEveryMethod(measured);
  return [...signing, ...others];
}

export const run: Topic['run'] = async (progress) => {
  progress("building nearcore's runtime with cargo, which takes minutes the first time");
  const problem = buildChecker();
  if (problem) progress(`these figures come from the embedded chain's own meter, not from nearcore: ${problem}`);
  const root = mkdtempSync(join(tmpdir(), 'quorumsig-gas-'));
  try {
    const figures = await figuresOf(await recordScenarios(root, progress), !problem);
    const unit = problem ? 'Tgas (embedded meter)' : 'Tgas (nearcore)';
    return figures.map((figure) => (figure.unit === 'Tgas' ? { ...figure, unit } : figure));
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
};
