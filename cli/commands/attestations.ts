import { bytesToHex } from '@noble/hashes/utils.js';
import { base64 } from '@scure/base';
import { type Command, InvalidArgumentError } from 'commander';
import { z } from 'zod';
import { guardianAddress, type MessageId, waitForVaa } from '../../client/attestations/index.js';
import { HttpService } from '../../shared/http-service.js';
import { parseJson } from '../../shared/json.js';
import { ATTESTATION_DOMAIN } from '../../shared/contract/domains.js';
import { MAX_SEQUENCE, parseEmitter } from '../../shared/wormhole/vaa.js';
import { examples, httpUrl, integer, wormholeChainId } from '../arguments.js';
import { readManifest } from '../devnet/manifest.js';
import { addNetworkFlags, type NetworkFlags, withConnection } from '../network/connection.js';
import { columns, printResult, progress } from '../output.js';

interface NodeFlags {
  node?: string;
  devnet?: string;
  json?: boolean;
}

const refusal = z.object({ message: z.string() });
const reobserved = z.object({
  messages: z.array(z.object({ id: z.string(), status: z.string(), reason: z.string().optional() })),
});

function idArgument(text: string): MessageId {
  const [, chain = '', emitter = '', sequence = ''] = /^([^/]+)\/([^/]+)\/(\d{1,20})$/.exec(text.trim()) ?? [];
  const emitterAddress = parseEmitter(emitter);
  if (emitterAddress === undefined || BigInt(sequence) > MAX_SEQUENCE) {
    throw new InvalidArgumentError("Give CHAIN/EMITTER/SEQUENCE, with the emitter's address or its 64 hex digits.");
  }
  return { emitterChain: wormholeChainId(chain), emitterAddress, sequence: BigInt(sequence) };
}

function transactionArgument(text: string): string {
  const digits = /^(?:0x)?([\da-f]{64})$/.exec(text.trim().toLowerCase())?.[1];
  if (digits === undefined) throw new InvalidArgumentError("Give the transaction's hash: 0x and 64 hex digits.");
  return `0x${digits}`;
}

async function nodeUrls({ node, devnet }: NodeFlags): Promise<string[]> {
  if (node !== undefined) return [node];
  if (devnet === undefined) throw new Error("Name a node: give --node with its HTTP port's URL, or --devnet.");
  return (await readManifest(devnet)).nodes.map(({ statusUrl }) => statusUrl);
}

function showGuardian(flags: NetworkFlags): Promise<void> {
  return withConnection(flags, async ({ contract, devnet }) => {
    const publicKey = (await contract.state()).domains.find(({ id }) => id === ATTESTATION_DOMAIN)?.public_key;
    if (!publicKey)
      throw new Error(`${contract.id} has no key for domain ${ATTESTATION_DOMAIN} yet. See "quorumsig status".`);
    const address = guardianAddress(publicKey);
    printResult(flags, { address, publicKey }, [address]);
    // Whoever holds the key of this address can forge any message to a core contract that lists it.
    if (!devnet) progress('Warning: this address comes from one RPC. Confirm it with the members before you trust it.');
  });
}

async function fetchVaa(id: MessageId, flags: NodeFlags & { wait: number }): Promise<void> {
  const nodes = await nodeUrls(flags);
  if (flags.wait > 0) progress(`Waiting for the VAA, for up to ${flags.wait} s…`);
  const bytes = await waitForVaa(id, { nodes, waitMs: flags.wait * 1000 });
  const hex = `0x${bytesToHex(bytes)}`;
  printResult(flags, { hex, vaaBytes: base64.encode(bytes) }, [hex]);
}

async function reobserve(chain: number, transaction: string, flags: NodeFlags): Promise<void> {
  const [url = ''] = await nodeUrls(flags);
  const node = new HttpService(url);
  const reply = await node.send({ path: `/reobserve/${chain}/${transaction}`, body: '' });
  const refused = refusal.safeParse(parseJson(reply.text));
  if (refused.success) throw new Error(`${node.name}: ${refused.data.message}`);
  if (reply.status === 404) throw new Error(`${node.name} does not attest. Its config needs [services.attestations].`);
  const result = node.parse(reobserved, parseJson(node.successOf(reply)));
  printResult(
    flags,
    result,
    columns(
      result.messages.map(({ id, status, reason = '' }) => [id, status, reason]),
      '',
    ),
  );
}

function addNodeFlags(command: Command): Command {
  return command
    .option('--node <url>', "a node's HTTP port", httpUrl)
    .option('--devnet <dir>', 'the folder of a running devnet')
    .option('--json', 'print the result as JSON');
}

export function register(program: Command): void {
  const parent = program
    .command('attestations')
    .description("use the network as the guardian of Wormhole's contracts")
    .addHelpText('after', examples('attestations guardian --devnet .devnet'));

  addNetworkFlags(parent.command('guardian'))
    .description("print the address to give to Wormhole's core contract")
    .addHelpText('after', examples('attestations guardian --devnet .devnet'))
    .action(showGuardian);

  addNodeFlags(parent.command('fetch'))
    .description("wait for a message's VAA, and print it")
    .argument('<id>', 'CHAIN/EMITTER/SEQUENCE', idArgument)
    .option('--wait <seconds>', 'how long to wait; 0 asks once', integer(0, 86_400), 1800)
    .addHelpText(
      'after',
      examples('attestations fetch 2/0x0290FB167208Af455bB137780163b7B7a9a10C16/0 --devnet .devnet'),
    )
    .action(fetchVaa);

  addNodeFlags(parent.command('reobserve'))
    .description('have a node read a transaction again, and get its messages signed')
    .argument('<chain>', 'the Wormhole chain id', wormholeChainId)
    .argument('<transaction>', "the transaction's hash", transactionArgument)
    .addHelpText('after', examples('attestations reobserve 2 $TRANSACTION --node http://127.0.0.1:24601'))
    .action(reobserve);
}
