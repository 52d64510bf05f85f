import { createContext } from '../context/context.ts';
import { answerHook, type Unanswered } from '../daemon/answer-hook.ts';
import { readPayload } from '../hosts/payloads/read-payload.ts';
import { leaveNothingToRoot } from './under-sudo.ts';

/** Answers the payload on stdin, and ends the process: work that ran out of time must not keep the host waiting. */
export async function serveHook(host: string, unanswered?: Unanswered): Promise<never> {
  await leaveNothingToRoot();
  const { stdout, stderr, exitCode } = await answerHook(
    host,
    await readPayload(process.stdin),
    createContext(),
    unanswered,
  );
  // Making a stream takes time, and most runs print nothing.
  if (stdout) await new Promise((done) => process.stdout.on('error', done).write(stdout, done));
  if (stderr) await new Promise((done) => process.stderr.on('error', done).write(stderr, done));
  process.exit(exitCode);
}
