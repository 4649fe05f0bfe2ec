// What `evm deploy`, `evm call` and `evm view` do.
import type { AbiFunction, Hex } from 'viem';
import { concatHex, getAddress, getCreateAddress, toFunctionSignature } from 'viem/utils';
import type { Ethereum } from '../../../client/chains/ethereum/index.js';
import { InvalidResponseError, parseAmount, UnavailableError } from '../../../client/index.js';
import { printResult } from '../../output.js';
import { waitFor } from '../../wait.js';
import { type ChainFlags, openEthereum } from '../chains.js';
import type { Dapp, DappFlags } from '../dapp.js';
import { routeOf } from '../routes.js';
import { closingLine, submit, type SubmitFlags, type Submitted, withProgress } from '../submit.js';
import { readAbi, readBytecode } from './artifact.js';
import { decodeResult, encodeArguments, encodeCall, findFunction, parseArguments, parseTypes } from './calldata.js';

interface EvmFlags extends DappFlags, ChainFlags, SubmitFlags {
  abi?: string;
  name?: string;
  args?: string;
  amount?: string;
}

export interface DeployFlags extends EvmFlags {
  bytecode: string;
}

export interface CallFlags extends EvmFlags {
  to: string;
  method: string;
  ret?: string;
}

const MINING_TIMEOUT_MS = 300_000;
const RECEIPT_POLL_MS = 1000;

function mined(chain: Ethereum, hash: string): ReturnType<Ethereum['getReceipt']> {
  const probe = (): ReturnType<Ethereum['getReceipt']> =>
    chain.getReceipt(hash).catch((error: unknown) => {
      if (error instanceof UnavailableError) return undefined;
      throw error;
    });
  const explain = (): string =>
    `No block holds transaction ${hash} yet. It may still be mined: look it up before you repeat it.`;
  return withProgress(`Waiting for a block with ${hash}`, () =>
    waitFor(probe, { timeoutMs: MINING_TIMEOUT_MS, everyMs: RECEIPT_POLL_MS, explain }),
  );
}

/** It follows from the sender and the signed nonce. An RPC could name a look-alike that the user would then fund. */
function createdAddress(chain: Ethereum, sent: Submitted, reported: string | undefined): string {
  const { nonce = 0 } = chain.deserializeTransaction(sent.unsignedTransaction);
  const address = getCreateAddress({ from: getAddress(sent.from), nonce: BigInt(nonce) });
  if (reported === undefined || getAddress(reported) === address) return address;
  throw new InvalidResponseError(
    `Transaction ${sent.transactionId} creates its contract at ${address}, but the RPC names another address. Do not trust this RPC.`,
  );
}

async function transact(
  dapp: Dapp,
  flags: EvmFlags,
  call: { to?: string; data: Hex },
  shown: Record<string, string>,
): Promise<void> {
  const chain = await openEthereum(flags, dapp);
  const amount = parseAmount(flags.amount ?? '0', chain.coin);
  if (call.to !== undefined) await chain.requireContract(call.to);
  const sent = await submit(
    { chain, route: await routeOf('ethereum', flags, dapp), flags },
    { ...call, amount },
    shown,
  );
  const receipt = sent.transactionId === null ? undefined : await mined(chain, sent.transactionId);
  if (!receipt) return printResult(flags, sent, [closingLine(sent)]);
  if (!receipt.succeeded)
    throw new Error(`Transaction ${sent.transactionId} was mined and reverted. Only its fee was spent.`);
  const contractAddress = call.to === undefined ? createdAddress(chain, sent, receipt.contractAddress) : undefined;
  printResult(flags, { ...sent, blockNumber: Number(receipt.blockNumber), contractAddress }, [
    `Block ${receipt.blockNumber} holds transaction ${sent.transactionId}`,
    ...(contractAddress ? [`The contract is at ${contractAddress}`] : []),
  ]);
}

async function readCall(flags: CallFlags): Promise<{ method: AbiFunction; data: Hex; to: string }> {
  const given = parseArguments(flags.args);
  const method = findFunction(
    flags.method,
    flags.abi === undefined ? undefined : await readAbi(flags.abi, flags.name),
    given,
  );
  return { method, data: encodeCall(method, given), to: flags.to.trim() };
}

export async function deploy(dapp: Dapp, flags: DeployFlags): Promise<void> {
  const { bytecode, abi: ownAbi } = await readBytecode(flags.bytecode, flags.name);
  const abi = flags.abi === undefined ? ownAbi : await readAbi(flags.abi, flags.name);
  if (!abi && flags.args !== undefined)
    throw new Error(`--args needs the constructor's types, which ${flags.bytecode} lacks. Give --abi.`);
  const given = parseArguments(flags.args);
  const encoded = encodeArguments(abi?.find((item) => item.type === 'constructor')?.inputs ?? [], given);
  const shown = { Code: `${bytecode.length / 2 - 1} bytes`, Arguments: JSON.stringify(given) };
  await transact(dapp, flags, { data: concatHex([bytecode, encoded]) }, shown);
}

export async function call(dapp: Dapp, flags: CallFlags): Promise<void> {
  const { method, ...target } = await readCall(flags);
  const shown = { Method: toFunctionSignature(method), Arguments: JSON.stringify(parseArguments(flags.args)) };
  await transact(dapp, flags, target, shown);
}

export async function view(dapp: Dapp, flags: CallFlags): Promise<void> {
  const { method, to, data } = await readCall(flags);
  const outputs = flags.ret === undefined ? method.outputs : parseTypes(flags.ret);
  const returned = await (await openEthereum(flags, dapp)).view(to, data);
  const values = decodeResult(outputs, returned);
  const lines = values.map((value) => (typeof value === 'string' ? value : JSON.stringify(value)));
  printResult(flags, { values, data: returned }, outputs.length === 0 ? [returned] : lines);
}
