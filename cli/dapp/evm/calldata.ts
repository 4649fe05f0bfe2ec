// From a method's name and JSON arguments to calldata, and from returned bytes to JSON.
import type { Abi, AbiFunction, AbiParameter, Hex } from 'viem';
import {
  concatHex,
  decodeAbiParameters,
  encodeAbiParameters,
  parseAbiItem,
  parseAbiParameters,
  toFunctionSelector,
  toFunctionSignature,
} from 'viem/utils';
import { parseAddress } from '../../../client/chains/ethereum/address.js';
import { parseJson } from '../../../shared/json.js';

/** A list in order, or an object by name. Numbers are strings, with all their digits. */
export type Arguments = unknown[] | Record<string, unknown>;

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

export function parseArguments(text = '[]'): Arguments {
  const value = parseJson(text, true);
  if (isObject(value)) return value;
  throw new Error(`--args must be a JSON list or object. Put it between single quotes: --args '["0x…", 1]'`);
}

/** viem's errors run to many lines, of which this is the cause. */
function orExplain<T>(context: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new Error(`${context}: ${(cause as { shortMessage?: string }).shortMessage ?? (cause as Error).message}`, {
      cause,
    });
  }
}

/** A lone key may be the parameter's type instead of its name, as in `{"address": "0x…"}`. */
function inOrder(parameters: readonly AbiParameter[], given: Arguments): unknown[] {
  const values = Array.isArray(given)
    ? given
    : parameters.map(({ name = '', type }) => {
        const isOnlyOfType = parameters.filter((other) => other.type === type).length === 1;
        return Object.hasOwn(given, name) ? given[name] : isOnlyOfType ? given[type] : undefined;
      });
  if (Object.keys(given).length === parameters.length && !values.includes(undefined)) return values;
  throw new Error(
    `--args must give (${parameters.map(({ type, name }) => `${type} ${name ?? ''}`.trim()).join(', ')}).`,
  );
}

function toValue(parameter: AbiParameter, value: unknown): unknown {
  const { type } = parameter;
  const [, element] = /^(.*)\[\d*\]$/.exec(type) ?? [];
  if (element !== undefined) {
    if (Array.isArray(value)) return value.map((item) => toValue({ ...parameter, type: element }, item));
  } else if ('components' in parameter) {
    if (isObject(value)) return toValues(parameter.components, value);
  } else if (type === 'bool') {
    if (typeof value === 'boolean') return value;
  } else if (typeof value === 'string') {
    if (type === 'string') return value;
    if (type === 'address') return parseAddress(value);
    if (/^u?int/.test(type) && /^(-?\d+|0x[0-9a-f]+)$/i.test(value)) return BigInt(value);
    if (type.startsWith('bytes') && /^0x([0-9a-f]{2})*$/i.test(value)) return value;
  }
  throw new Error(`${JSON.stringify(value)} in --args is not of the type ${type}.`);
}

function toValues(parameters: readonly AbiParameter[], given: Arguments): unknown[] {
  const values = inOrder(parameters, given);
  return parameters.map((parameter, index) => toValue(parameter, values[index]));
}

export function encodeArguments(parameters: readonly AbiParameter[], given: Arguments): Hex {
  const values = toValues(parameters, given);
  return orExplain('--args', () => encodeAbiParameters(parameters, values));
}

export function parseSignature(signature: string): AbiFunction {
  const declaration: string = `function ${signature.trim().replace(/^function\s+/, '')}`;
  return orExplain(
    `"${signature}" is not a signature such as mint(address)`,
    () => parseAbiItem(declaration) as AbiFunction,
  );
}

/** `method` is a signature, or a name in the ABI. Without an ABI, the keys of `given` may be the types. */
export function findFunction(method: string, abi: Abi | undefined, given: Arguments): AbiFunction {
  const written = method.includes('(') ? parseSignature(method) : undefined;
  if (!abi) {
    if (!written && Array.isArray(given) && given.length > 0) {
      throw new Error(`Give --abi, or the method with its types, as in --method '${method}(address,uint256)'.`);
    }
    return written ?? parseSignature(`${method}(${Object.keys(given).join(',')})`);
  }
  const functions = abi.filter((item) => item.type === 'function');
  const matches = functions.filter((item) =>
    written ? toFunctionSelector(item) === toFunctionSelector(written) : item.name === method,
  );
  if (matches[0] && matches.length === 1) return matches[0];
  const choices = (matches.length > 0 ? matches : functions).map((item) => toFunctionSignature(item));
  throw new Error(
    `The ABI has ${matches.length > 0 ? 'more than one' : 'no'} ${method}. Give one of ${choices.join(', ')}.`,
  );
}

export function encodeCall(method: AbiFunction, given: Arguments): Hex {
  return concatHex([toFunctionSelector(method), encodeArguments(method.inputs, given)]);
}

/** Reads `uint256,address`, and also the list `['uint256', 'address']`. */
export function parseTypes(text: string): readonly AbiParameter[] {
  const types: string = text
    .trim()
    .replace(/^\[(.*)\]$/s, '$1')
    .replace(/["']/g, '');
  return orExplain('--ret', () => parseAbiParameters(types));
}

/** As JSON values, in which every integer is a decimal string. */
export function decodeResult(outputs: readonly AbiParameter[], data: Hex): unknown[] {
  const values = orExplain('The result does not fit its types', () => decodeAbiParameters(outputs, data));
  const exact = (_: string, value: unknown): unknown =>
    typeof value === 'bigint' || typeof value === 'number' ? String(value) : value;
  return JSON.parse(JSON.stringify(values, exact)) as unknown[];
}
