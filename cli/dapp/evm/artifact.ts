// A compiled EVM contract, from whatever solc, Hardhat, Foundry or Remix wrote.
import type { Abi, Hex } from 'viem';
import { z } from 'zod';
import { parseJson } from '../../../shared/json.js';
import { readTextFile } from '../../../node/adapters/home/layout.js';

interface Compiled {
  name: string;
  abi?: unknown;
  bytecode?: string;
}

/** Foundry and solc put syntax trees and source maps beside the code. */
const MAX_ARTIFACT_BYTES = 64 * 1024 * 1024;

const code = z.union([z.string(), z.object({ object: z.string() }).transform(({ object }) => object)]);
const holder = z.object({ bytecode: code.optional() });
const artifact = z.object({
  contractName: z.string().optional(),
  abi: z.unknown().optional(),
  bytecode: code.optional(),
  bin: z.string().optional(),
  evm: holder.optional(),
  data: holder.optional(),
});
const byName = z.record(z.string(), z.record(z.string(), z.unknown()));
const manyContracts = z.object({ contracts: byName });

const parameter: z.ZodType = z.looseObject({
  type: z.string(),
  components: z.array(z.lazy(() => parameter)).optional(),
});
const parameters = z.array(parameter).default([]);
const abiSchema = z.array(
  z.looseObject({ type: z.string().default('function'), inputs: parameters, outputs: parameters }),
);

function fromArtifact(json: unknown, name = ''): Compiled {
  const { contractName, abi, bytecode, bin, evm, data } = artifact.safeParse(json).data ?? {};
  // Before version 0.8, solc's combined JSON holds the ABI as a string.
  return {
    name: contractName ?? name,
    abi: typeof abi === 'string' ? parseJson(abi) : abi,
    bytecode: bytecode ?? bin ?? evm?.bytecode ?? data?.bytecode,
  };
}

function fromJson(json: unknown): Compiled[] {
  if (Array.isArray(json)) return [{ name: '', abi: json }];
  const contracts = manyContracts.safeParse(json).data?.contracts;
  if (!contracts) return [fromArtifact(json)];
  // `--combined-json` has "File.sol:Name" as its keys, and `--standard-json` a level for each of the two.
  return Object.entries(contracts).flatMap(([key, entry]) =>
    'abi' in entry || 'bin' in entry
      ? [fromArtifact(entry, key)]
      : Object.entries(entry).map(([name, inner]) => fromArtifact(inner, `${key}:${name}`)),
  );
}

/** Bare hex, or what `solc --bin --abi` prints. */
function fromText(text: string): Compiled[] {
  const [bare = '', ...sections] = text.split(/^======= (.*) =======[ \t]*$/m);
  if (sections.length === 0) return [{ name: '', bytecode: bare.trim().replace(/^(["'])(.*)\1$/s, '$2') }];
  const lineAfter = (heading: string, section = ''): string | undefined =>
    new RegExp(`^${heading}[ \\t]*\\n(.*)`, 'm').exec(section)?.[1];
  return sections.flatMap((name, index) => {
    if (index % 2 === 1) return [];
    const abi = lineAfter('Contract JSON ABI', sections[index + 1]);
    return [{ name, abi: abi && parseJson(abi), bytecode: lineAfter('Binary:', sections[index + 1]) }];
  });
}

const digitsOf = ({ bytecode = '' }: Compiled): string => bytecode.replace(/\s/g, '').replace(/^0x/i, '').toLowerCase();

async function readContract(file: string, name: string | undefined): Promise<Compiled> {
  const text = await readTextFile(file, MAX_ARTIFACT_BYTES);
  const isJson = /^\s*[[{]/.test(text);
  const json = isJson ? parseJson(text) : null;
  if (json === undefined) throw new Error(`${file} is not valid JSON.`);
  const all = isJson ? fromJson(json) : fromText(text);
  const withCode = all.filter((contract) => digitsOf(contract) !== '');
  const named = all.filter((contract) => ['', name].includes(contract.name) || contract.name.endsWith(`:${name}`));
  const [only, ...others] = name !== undefined ? named : withCode.length > 0 ? withCode : all;
  if (only && others.length === 0) return only;
  if (all.length === 0) throw new Error(`${file} holds no contract.`);
  throw new Error(`Pick one contract of ${file} with --name: ${all.map((contract) => contract.name).join(', ')}.`);
}

function abiOf({ abi }: Compiled, file: string): Abi {
  const parsed = abiSchema.safeParse(abi);
  if (parsed.success) return parsed.data as unknown as Abi;
  throw new Error(`${file} holds no ABI. Give a compiler's JSON output, or the ABI alone.`);
}

export async function readAbi(file: string, name?: string): Promise<Abi> {
  return abiOf(await readContract(file, name), file);
}

/** With the ABI, if the file has that too. */
export async function readBytecode(file: string, name?: string): Promise<{ bytecode: Hex; abi: Abi | undefined }> {
  const contract = await readContract(file, name);
  const digits = digitsOf(contract);
  if (digits === '') throw new Error(`${file} holds no bytecode. An interface or an abstract contract has none.`);
  if (digits.includes('__')) throw new Error(`${file} has placeholders for libraries. Link them first.`);
  if (!/^[0-9a-f]+$/.test(digits) || digits.length % 2 !== 0)
    throw new Error(`The bytecode in ${file} is not whole bytes in hex.`);
  return { bytecode: `0x${digits}`, abi: contract.abi === undefined ? undefined : abiOf(contract, file) };
}
