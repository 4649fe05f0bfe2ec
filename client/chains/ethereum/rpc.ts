import type { Address, Hex } from 'viem';
import { toHex } from 'viem/utils';
import * as z from 'zod';
import { RefusedError } from '../../../shared/client-errors.js';
import type { HttpService } from '../../../shared/http-service.js';

export interface EvmCall {
  from?: Address;
  /** Absent for a contract's creation. */
  to?: Address;
  value?: bigint;
  data?: Hex;
}

export type Fees =
  { type: 'eip1559'; maxFeePerGas: bigint; maxPriorityFeePerGas: bigint } | { type: 'legacy'; gasPrice: bigint };

export interface Receipt {
  succeeded: boolean;
  blockNumber: bigint;
  /** The contract that the transaction created. */
  contractAddress: Address | undefined;
}

const hex = (pattern: RegExp): z.ZodType<Hex> =>
  z.custom<Hex>((text) => typeof text === 'string' && pattern.test(text));
const quantity = hex(/^0x[0-9a-f]{1,64}$/i).transform(BigInt);
const count = quantity.transform(Number).pipe(z.int());
const data = hex(/^0x[0-9a-f]*$/i);
const block = z.object({ baseFeePerGas: quantity.nullish() });
const receipt = z.object({
  status: quantity,
  blockNumber: quantity,
  contractAddress: hex(/^0x[0-9a-f]{40}$/i).nullish(),
});

const onWire = ({ value, ...call }: EvmCall): object => ({ ...call, value: toHex(value ?? 0n) });

/** The calls of Ethereum's JSON-RPC that the adapter uses. */
export class EvmRpc {
  constructor(private readonly service: HttpService) {}

  chainId(): Promise<number> {
    return this.service.rpc(count, 'eth_chainId', []);
  }

  balance(address: Address): Promise<bigint> {
    return this.service.rpc(quantity, 'eth_getBalance', [address, 'latest']);
  }

  nextNonce(address: Address): Promise<number> {
    return this.service.rpc(count, 'eth_getTransactionCount', [address, 'pending']);
  }

  /** Signing takes some blocks of the other chain, so the cap lets the base fee double meanwhile. */
  async fees(): Promise<Fees> {
    const [{ baseFeePerGas: baseFee }, gasPrice] = await Promise.all([
      this.service.rpc(block, 'eth_getBlockByNumber', ['latest', false]),
      this.service.rpc(quantity, 'eth_gasPrice', []),
    ]);
    if (baseFee === undefined || baseFee === null) return { type: 'legacy', gasPrice };
    const tip = await this.service.rpc(quantity, 'eth_maxPriorityFeePerGas', []).catch((error: unknown) => {
      // Not every node has that method. The suggested price is the base fee and a tip.
      if (error instanceof RefusedError) return gasPrice > baseFee ? gasPrice - baseFee : 0n;
      throw error;
    });
    return { type: 'eip1559', maxFeePerGas: 2n * baseFee + tip, maxPriorityFeePerGas: tip };
  }

  estimateGas(call: EvmCall): Promise<bigint> {
    return this.service.rpc(quantity, 'eth_estimateGas', [onWire(call)]);
  }

  call(call: EvmCall): Promise<Hex> {
    return this.service.rpc(data, 'eth_call', [onWire(call), 'latest']);
  }

  async hasCode(address: Address): Promise<boolean> {
    return (await this.service.rpc(data, 'eth_getCode', [address, 'latest'])) !== '0x';
  }

  send(signed: string): Promise<Hex> {
    return this.service.rpc(hex(/^0x[0-9a-f]{64}$/i), 'eth_sendRawTransaction', [signed]);
  }

  async receipt(hash: string): Promise<Receipt | undefined> {
    const found = await this.service.rpc(receipt.nullable(), 'eth_getTransactionReceipt', [hash]);
    if (!found) return undefined;
    return {
      succeeded: found.status === 1n,
      blockNumber: found.blockNumber,
      contractAddress: found.contractAddress ?? undefined,
    };
  }
}
