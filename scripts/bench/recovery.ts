import { startDevnet } from '../../cli/devnet/index.js';
import { AccountRecovery, type RecoveryLogin } from '../../client/recovery/index.js';
import { LATEST, type NearRpc } from '../../near/rpc.js';
import { connectRpc } from '../../near/server/endpoint.js';
import { generateSecretKey, signerFromSecretKey } from '../../near/server/signer.js';
import { AUDIENCE, MockIssuer } from './mock-issuer.js';
import { type Figure, summarise, type Topic } from './figure.js';

const USERS = 5;
const TOGETHER = 20;

interface Timing {
  blocks: number;
  seconds: number;
}

async function measure(
  recovery: AccountRecovery,
  issuer: MockIssuer,
  rpc: NearRpc,
  progress: (line: string) => void,
): Promise<Figure[]> {
  async function logIn(user: number): Promise<RecoveryLogin> {
    const { publicKey } = signerFromSecretKey(generateSecretKey());
    return { publicKey, idToken: await issuer.logIn(recovery.nonce(publicKey), { sub: `user${user}` }) };
  }
  /** From the request to the answer, which comes once the key is in a final block. */
  async function timed(call: () => Promise<unknown>): Promise<Timing> {
    const { height } = await rpc.block(LATEST);
    const start = performance.now();
    await call();
    const seconds = (performance.now() - start) / 1000;
    return { blocks: (await rpc.block(LATEST)).height - height, seconds };
  }
  const everyone = (): Promise<RecoveryLogin[]> =>
    Promise.all(Array.from({ length: TOGETHER }, (_, user) => logIn(user)));

  progress(`creating ${TOGETHER} accounts`);
  const created = await Promise.all(
    (await everyone()).map((login, user) =>
      timed(() => recovery.createAccount({ ...login, accountId: `user${user}.test.near` })),
    ),
  );
  const alone: Timing[] = [];
  for (let user = 0; user < USERS; user++) {
    progress(`recovering account ${user + 1} of ${USERS}`);
    const login = await logIn(user);
    alone.push(await timed(() => recovery.addKey(login)));
  }
  progress(`recovering ${TOGETHER} accounts at once`);
  const together = await Promise.all((await everyone()).map((login) => timed(() => recovery.addKey(login))));

  const blocks = (timings: Timing[]): number[] => timings.map((timing) => timing.blocks);
  return [
    summarise('/add_key until final, 3 of 4', 'blocks', blocks(alone), { atMost: 10 }),
    summarise(
      '/add_key until final, 600 ms blocks',
      's',
      alone.map(({ seconds }) => seconds),
    ),
    summarise(`/add_key until final, ${TOGETHER} at once`, 'blocks', blocks(together), { atMost: 10 }),
    summarise(`/new_account until final, ${TOGETHER} at once`, 'blocks', blocks(created)),
  ];
}

export const run: Topic['run'] = async (progress) => {
  const issuer = await new MockIssuer().start();
  const options = { nodes: 4, threshold: 3, oidcIssuer: issuer.url, oidcAudience: [AUDIENCE], onProgress: progress };
  try {
    const devnet = await startDevnet(options);
    const rpc = connectRpc(devnet.rpcUrl);
    try {
      const recovery = new AccountRecovery({ url: devnet.recoveryUrl ?? '', contractId: devnet.contractId });
      return await measure(recovery, issuer, rpc, progress);
    } finally {
      rpc.close();
      await devnet.stop();
    }
  } finally {
    await issuer.stop();
  }
};
