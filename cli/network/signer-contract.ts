import { z } from 'zod';
import { hasRpcCode } from '../../near/errors.js';
import { type BlockReference, LATEST, type NearRpc } from '../../near/rpc.js';
import { transact, type TransactionResult } from '../../near/server/transact.js';
import type { SigningAccount } from '../../near/server/signer.js';
import { GOVERNANCE_GAS } from '../../shared/contract/costs.js';
import type { Action, Application } from '../../shared/contract/governance.js';
import type { ContractState } from '../../shared/contract/state.js';
import { LATEST_VIEW } from '../../shared/contract/view-version.js';
import { applicationSchema, stateViewSchema, type StateView } from '../../shared/views.js';
import { warnOfFullAccess } from './access-keys.js';

/** The code hash of an account without a contract: 32 zero bytes in base58. */
const NO_CODE = '1'.repeat(32);

/** The contract stores only ASCII. Anything else is an RPC's, and could hide or imitate text, even in JSON output. */
function isAscii(view: unknown): boolean {
  return !/[^ -~]/.test(JSON.stringify(view));
}

/** One signer contract on one chain, as the commands see it: at the latest block, so they show what they just did. */
export class SignerContract {
  constructor(
    readonly rpc: NearRpc,
    readonly id: string,
  ) {}

  async view<T>(method: string, args: object, schema: z.ZodType<T>, at: BlockReference = LATEST): Promise<T> {
    const { value } = await this.rpc.view(this.id, method, args, at).catch((cause: unknown) => {
      if (!hasRpcCode(cause, 'UNKNOWN_ACCOUNT', 'NO_CONTRACT_CODE')) throw cause;
      throw new Error(`There is no contract at ${this.id} on this chain. Check --contract and --rpc.`, { cause });
    });
    const parsed = schema.safeParse(value);
    if (parsed.success && isAscii(parsed.data)) return parsed.data;
    throw new Error(`${this.id} does not answer "${method}" as a quorumsig contract does. Check --contract and --rpc.`);
  }

  async isDeployed(): Promise<boolean> {
    const account = await this.rpc.account(this.id, LATEST);
    return account !== undefined && account.code_hash !== NO_CODE;
  }

  warnOfFullAccess(): Promise<void> {
    return warnOfFullAccess(this.rpc, this.id, 'replace the contract without a vote, and so have anything signed');
  }

  async state(at?: BlockReference): Promise<ContractState> {
    return (await this.stateView(at)).state;
  }

  /** The state, and the ids of the domains and proposals that are left out of it. */
  stateView(at?: BlockReference): Promise<StateView> {
    return this.view('state', LATEST_VIEW, stateViewSchema, at);
  }

  application(accountId: string): Promise<Application | null> {
    return this.view('application', { account_id: accountId }, applicationSchema);
  }

  /** Throws the contract's reason if it would refuse `action` now. */
  async checkProposal(action: Action): Promise<void> {
    const fault = await this.view('check_proposal', { action }, z.string().nullable());
    if (fault !== null) throw new Error(fault);
  }

  /** By default, with the one yoctoNEAR that shows a full-access key. */
  call(
    sender: SigningAccount,
    method: string,
    args: object,
    cost?: { gas?: bigint; deposit?: bigint },
  ): Promise<TransactionResult> {
    const action = { kind: 'FunctionCall', method, args, gas: GOVERNANCE_GAS, deposit: 1n, ...cost } as const;
    return transact(this.rpc, sender, this.id, [action]);
  }
}
