import bitcore from 'bitcore-lib';
import { describe, expect, test } from 'vitest';
import { signTransaction } from '../../chain.js';
import {
  InsufficientBalanceError,
  InvalidInputError,
  InvalidResponseError,
  RefusedError,
} from '../../../shared/client-errors.js';
import { LocalSigner, signTransfer } from '../../testing/local-signer.js';
import { Status } from '../testing/stub.js';
import { startEsplora } from '../testing/utxo-stubs.js';
import { Bitcoin } from './index.js';

const TO = 'tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx';

async function setUp(ctx, values: number[], options = {}) {
  const esplora = await startEsplora(ctx);
  const signer = new LocalSigner();
  const chain = new Bitcoin({ keys: signer, rpcUrl: esplora.url, ...options });
  const from = await chain.deriveAddressAndPublicKey(signer.accountId, 'btc');
  if (values.length > 0) esplora.ledger.fund(from.address, values);
  const prepare = (request = {}) => chain.prepareTransactionForSigning({ from, to: TO, amount: 10_000n, ...request });
  const sign = (request = {}) => signTransfer(chain, signer, 'btc', { to: TO, amount: 10_000n, ...request });
  return { esplora, ledger: esplora.ledger, signer, chain, from, prepare, sign };
}

test.for([
  // BIP 84's and BIP 86's first receiving keys, and the generator.
  [
    'p2wpkh',
    '0330d54fd0dd420a6e5f8d3624f5f3482cae350f79d5f0753bf5beef9c2d91af3c',
    'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu',
  ],
  [
    'p2tr',
    '03cc8a4bc64d897bddc5fbc2f670f7a8ba0b386779106cf1223c6fc5d7cd6fc115',
    'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr',
  ],
  ['p2pkh', '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798', '1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH'],
])('the %s address of a known key', async ([addressType, key, address]) => {
  const chain = new Bitcoin({
    keys: { publicKey: async () => Buffer.from(key, 'hex') },
    network: 'mainnet',
    addressType,
  });
  expect((await chain.deriveAddressAndPublicKey('a.near', '')).address).toBe(address);
});

describe.for(['p2wpkh', 'p2pkh', 'p2tr'])('%s', (addressType) => {
  test('bitcore accepts a spend of three inputs, which pays the fee that was shown', async (ctx) => {
    const { chain, ledger, from, sign } = await setUp(ctx, [5000, 4000, 3000, 500], { addressType });
    const { signed, fee, details } = await sign();
    expect(await chain.broadcastTx(signed)).toBe(new bitcore.Transaction(signed).id);
    expect(details).toMatchObject({ Inputs: '3', 'Fee rate': '2.5 sat/vB' });
    expect(ledger.balance(TO)).toBe(10_000);
    expect(await chain.getBalance(from.address)).toEqual({ balance: 2500n - fee, decimals: 8 });
  });

  test('a back end that understates a value is caught', async (ctx) => {
    const { esplora, prepare } = await setUp(ctx, [90_000_000], { addressType });
    esplora.tamper = ({ path }, answer) => (path.endsWith('/utxo') ? [{ ...answer()[0], value: 20_000 }] : undefined);
    await expect(prepare()).rejects.toThrow(InvalidResponseError);
  });

  test('signatures from another path, in another order, or too few are refused', async (ctx) => {
    const { chain, signer, prepare } = await setUp(ctx, [6000, 6000], { addressType });
    const { transaction, hashesToSign } = await prepare();
    const signAt = (path: string) => signer.signBatch(hashesToSign.map((it) => ({ ...it, path })));
    const finalize = (signatures) => () => chain.finalizeTransactionSigning({ transaction, signatures });
    expect(finalize(await signAt('other'))).toThrow('does not own its input');
    expect(finalize((await signAt('btc')).reverse())).toThrow("is not the sender's");
    expect(finalize((await signAt('btc')).slice(0, 1))).toThrow('takes 2 signatures, not 1');
  });
});

describe('a back end that lies', () => {
  test('cannot back a value with a transaction of its own making', async (ctx) => {
    const { esplora, ledger, from, prepare } = await setUp(ctx, [90_000_000]);
    const [real] = ledger.unspent(from.address);
    const forged = ledger.transactions.get(ledger.fund(from.address, [20_000])).tx.toString();
    esplora.tamper = ({ path }) =>
      ({
        [`/address/${from.address}/utxo`]: [{ ...real, value: 20_000, status: {} }],
        [`/tx/${real.txid}/hex`]: forged,
      })[path];
    await expect(prepare()).rejects.toThrow(`output ${real.txid}:0 is not what its transaction holds`);
  });

  test("cannot list another's output, or one output twice", async (ctx) => {
    const { esplora, ledger, prepare } = await setUp(ctx, [6000]);
    esplora.tamper = ({ path }, answer) => (path.endsWith('/utxo') ? [...answer(), ...answer()] : undefined);
    await expect(prepare()).rejects.toThrow(InsufficientBalanceError);
    const foreign = { txid: ledger.fund(TO, [50_000]), vout: 0, value: 50_000, status: {} };
    esplora.tamper = ({ path }) => (path.endsWith('/utxo') ? [foreign] : undefined);
    await expect(prepare()).rejects.toThrow(InvalidResponseError);
  });

  test('cannot raise the fee past the limits, which only the user lifts', async (ctx) => {
    const { esplora, prepare } = await setUp(ctx, [90_000_000]);
    esplora.tamper = ({ path }) => (path === '/fee-estimates' ? { 6: 101 } : undefined);
    await expect(prepare()).rejects.toThrow('suggests 101 sat/vB, above the limit of 100');
    expect((await prepare({ feeRate: 101 })).fee).toBe(141n * 101n);
    await expect(prepare({ feeRate: 1000 })).rejects.toThrow('0.00141 BTC, above the limit of 0.001 BTC');
    expect((await prepare({ feeRate: 1000, maxFee: 141_000n })).fee).toBe(141_000n);
  });
});

test('bad input is refused before the back end is asked', async (ctx) => {
  const { esplora, from, prepare } = await setUp(ctx, [1_000_000]);
  const cases = [
    [{ to: TO.replace(/x$/, 'y') }, 'checksum or form is wrong'],
    [{ to: 'mrCDrCybB6J1vRfbwM5hemdJz73FwDBC8s' }, 'checksum or form is wrong'],
    [{ to: 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4' }, 'of Bitcoin mainnet, not of Bitcoin testnet'],
    [{ to: '1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH' }, 'of Bitcoin mainnet, not of Bitcoin testnet'],
    [{ to: 'tb1pfees9rn5nz' }, 'Anyone can spend'],
    [{ amount: 293n }, 'Send 0.00000294 BTC or more'],
    [{ amount: 545n, to: 'mrCDrCybB6J1vRfbwM5hemdJz73FwDBC8r' }, 'Send 0.00000546 BTC or more'],
    [{ amount: 0n }, 'above 0'],
    [{ amount: 0.5 }, 'bigint'],
    [{ feeRate: 0 }, 'A fee rate is a number from 0.1 sat/vB up'],
    [{ feeRate: NaN }, 'A fee rate'],
    [{ from: { ...from, address: TO } }, "is not its key's address"],
  ];
  for (const [request, message] of cases) {
    await expect(prepare(request), message).rejects.toSatisfy(
      (error) => error instanceof InvalidInputError && error.message.includes(message),
    );
  }
  expect(esplora.calls).toEqual([]);
  await expect(prepare({ to: ` ${TO.toUpperCase()}\n` })).resolves.toBeDefined();
  for (const options of [{ network: 'main' }, { addressType: 'constructor' }, { backend: 'electrum' }]) {
    expect(() => new Bitcoin({ keys: new LocalSigner(), ...options })).toThrow('is none of');
  }
});

test('the fee counts against the balance, and change below dust joins it', async (ctx) => {
  const { prepare } = await setUp(ctx, [10_110]);
  expect(await prepare({ feeRate: 1 })).toMatchObject({ fee: 110n, details: { Change: '0 BTC' } });
  expect(await prepare({ feeRate: 1, amount: 9676n })).toMatchObject({ fee: 434n, details: { Change: '0 BTC' } });
  expect(await prepare({ feeRate: 1, amount: 9675n })).toMatchObject({ fee: 141n });
  await expect(prepare({ feeRate: 1, amount: 10_001n })).rejects.toThrow(
    'has 0.0001011 BTC, but this needs 0.00010111',
  );
});

test('unconfirmed outputs are spent last, and shown', async (ctx) => {
  const { ledger, from, prepare } = await setUp(ctx, [6000, 6000]);
  ledger.fund(from.address, [50_000], { confirmed: false });
  expect((await prepare()).details.Inputs).toBe('2');
  expect((await prepare({ amount: 52_000n })).details.Inputs).toBe('2 (1 unconfirmed)');
});

test('more inputs than one transaction takes are refused before any is fetched', async (ctx) => {
  const { esplora, prepare } = await setUp(ctx, Array(300).fill(1000));
  await expect(prepare({ amount: 260_000n, feeRate: 1 })).rejects.toThrow('more than 256 inputs. Send it in parts');
  expect(esplora.calls).toHaveLength(1);
});

test('without an estimate, a test network pays the least and mainnet asks for a rate', async (ctx) => {
  const { esplora, signer, prepare } = await setUp(ctx, [50_000]);
  esplora.tamper = ({ path }) => (path === '/fee-estimates' ? {} : undefined);
  expect((await prepare()).fee).toBe(141n);
  const mainnet = new Bitcoin({ keys: signer, rpcUrl: esplora.url, network: 'mainnet' });
  const request = { to: '1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH', amount: 1000n };
  await expect(signTransfer(mainnet, signer, '', request)).rejects.toThrow('has no fee estimate. Give a fee rate');
});

test("Esplora's errors: a rate limit is waited out, a repeat succeeds, and a double spend is refused", async (ctx) => {
  const { esplora, ledger, chain, signer, prepare, sign } = await setUp(ctx, [50_000]);
  let limited = 2;
  esplora.tamper = ({ path }) =>
    path.endsWith('/hex') && limited-- > 0 ? new Status(429, '', { 'retry-after': '0' }) : undefined;
  const { signed } = await sign();
  const rival = await signTransaction(chain, await prepare({ amount: 20_000n }), { signer, path: 'btc' });
  const id = await chain.broadcastTx(signed);
  ledger.transactions.get(id).height = 101;
  expect(await chain.broadcastTx(signed)).toBe(id);
  await expect(chain.broadcastTx(rival)).rejects.toThrow(RefusedError);
  await expect(chain.broadcastTx(rival)).rejects.toThrow('bad-txns-inputs-missingorspent');
  limited = Infinity;
  await expect(prepare()).rejects.toMatchObject({ retryable: true });
});

test('text that is no transaction is refused', () => {
  const chain = new Bitcoin({ keys: new LocalSigner(), rpcUrl: 'http://127.0.0.1:1' });
  expect(() => chain.deserializeTransaction('cHNidP8=')).toThrow('not a PSBT');
  return expect(chain.broadcastTx('00')).rejects.toThrow('not a transaction');
});
