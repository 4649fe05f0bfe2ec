// Runs commands in this process against a served contract, whose RPC a test can make lie.
import { vi } from 'vitest';
import { messageOf } from '../../../shared/errors.js';
import { createProgram } from '../../program.js';

/** Gives all that the command wrote to either stream. What it throws has that as `printed`. */
export async function runAs({ accountId, secretKey }, args: string[], create = createProgram): Promise<string> {
  let printed = '';
  const spies = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockImplementation((text) => Boolean((printed += text))),
  );
  vi.stubEnv('NEAR_ACCOUNT_ID', accountId).stubEnv('NEAR_PRIVATE_KEY', secretKey);
  try {
    await (await create(args[0])).parseAsync(args, { from: 'user' });
    return printed;
  } catch (cause) {
    throw Object.assign(new Error(messageOf(cause), { cause }), { printed });
  } finally {
    for (const spy of spies) spy.mockRestore();
    vi.unstubAllEnvs();
  }
}

/** An `intercept` for `serveSigner` that passes each result of the view `method` through `change`, or lets it edit them. */
export function falseView(method: string, change: (view) => unknown) {
  return async (request, answer) => {
    const reply = await answer();
    if (request.params?.method_name !== method) return reply;
    const { result } = reply;
    const view = JSON.parse(Buffer.from(result.result).toString());
    const changed = change(view);
    result.result = [...Buffer.from(JSON.stringify(changed === undefined ? view : changed))];
    return reply;
  };
}
