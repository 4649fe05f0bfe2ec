import { z } from 'zod';
import { type Database, openDatabase } from '../../../adapters/store/database.js';
import { HttpError } from '../http-error.js';

const LEDGER_VERSION = 1;
const DAY_MS = 86_400_000;

/** How many transactions the service pays for in a UTC day. */
export interface Limits {
  perUser: number;
  /** Of each kind, so that a wave of sign-ups cannot hold up recoveries. */
  total: number;
}

export const DEFAULT_LIMITS: Limits = { perUser: 10, total: 1000 };

type Payment = 'new accounts' | 'added keys';

const tally = z.object({ day: z.int(), count: z.int() });
const accountList = z.array(z.string());

/**
 * What the service must remember: each user's accounts, and what it has paid for today. Users are known by their
 * recovery keys, which are public. It holds no token, subject or email.
 */
export class Ledger {
  readonly #database: Database;
  readonly #limits: Limits;
  readonly #now: () => number;
  #lastCharge: Promise<unknown> = Promise.resolve();

  private constructor(database: Database, limits: Limits, now: () => number) {
    this.#database = database;
    this.#limits = limits;
    this.#now = now;
  }

  static async open(folder: string, limits: Limits, now = Date.now): Promise<Ledger> {
    return new Ledger(await openDatabase(folder, LEDGER_VERSION), limits, now);
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  /** The accounts that may hold the user's recovery key. Only the chain knows which do. */
  async accountsOf(user: string): Promise<string[]> {
    return (await this.#read(`accounts/${user}`, accountList)) ?? [];
  }

  async *users(): AsyncGenerator<{ recoveryKey: string; accounts: string[] }> {
    // In ASCII, `0` follows `/`.
    for await (const key of this.#database.keys({ gte: 'accounts/', lt: 'accounts0' })) {
      const recoveryKey = key.slice('accounts/'.length);
      yield { recoveryKey, accounts: await this.accountsOf(recoveryKey) };
    }
  }

  setAccounts(user: string, accounts: string[]): Promise<void> {
    return this.#write([[`accounts/${user}`, accounts]]);
  }

  /** Refuses as `charge` would, and counts nothing. */
  async requireAllowance(user: string, payment: Payment): Promise<void> {
    await this.#talliesAfter(user, payment);
  }

  /** Counts a transaction before it is sent, so that no crash or race takes the service past a limit. */
  charge(user: string, payment: Payment): Promise<void> {
    const count = async (): Promise<void> => this.#write(await this.#talliesAfter(user, payment));
    const charged = this.#lastCharge.then(count, count);
    this.#lastCharge = charged;
    return charged;
  }

  async #talliesAfter(user: string, payment: Payment): Promise<[string, object][]> {
    const now = this.#now();
    const day = Math.floor(now / DAY_MS);
    const next = async (key: string, limit: number, what: string): Promise<[string, object]> => {
      const stored = await this.#read(key, tally);
      const count = stored?.day === day ? stored.count : 0;
      if (count < limit) return [key, { day, count: count + 1 }];
      const message = `The service's daily limit of ${limit} ${what} is reached. Try again after midnight UTC.`;
      throw new HttpError(429, message, (day + 1) * DAY_MS - now);
    };
    return [
      await next(`paid/${user}`, this.#limits.perUser, 'transactions for each user'),
      await next(`total/${payment}`, this.#limits.total, payment),
    ];
  }

  async #read<T>(key: string, schema: z.ZodType<T>): Promise<T | undefined> {
    const bytes = await this.#database.get(key);
    return bytes && schema.parse(JSON.parse(Buffer.from(bytes).toString()));
  }

  #write(records: [key: string, value: object][]): Promise<void> {
    const puts = records.map(([key, value]) => ({
      type: 'put' as const,
      key,
      value: Buffer.from(JSON.stringify(value)),
    }));
    return this.#database.batch(puts, { sync: true });
  }
}
