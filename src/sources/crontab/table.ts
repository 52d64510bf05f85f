import type { Context } from '../../context/context.ts';
import { findProgram } from '../../platform/disk/find-program.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';

/** Reads, removes or replaces the user's table. One character for each byte, so that lines go back exactly as they came. */
export async function crontab({ env }: Context, argument: '-l' | '-r' | '-', input = ''): Promise<string> {
  if (!findProgram('crontab', env)) {
    throw new ClawbackError('not_found', 'crontab was not found on PATH', {
      hint: 'Install cron, or give another scheduler the command from: clawback heartbeat --install --dry-run',
    });
  }
  const options = { cwd: '/', env: { ...env, LC_ALL: 'C' }, input: Buffer.from(input, 'latin1'), seconds: 20 };
  const { code, output, stderr } = await runProgram('crontab', [argument], options);
  if (code === 0) return output[1]?.toString('latin1') ?? '';
  // After any other failure the table is unknown, and writing a new one would erase it.
  if (argument === '-l' && /no crontab for|No such file or directory/i.test(stderr)) return '';
  throw new ClawbackError('execution', `The crontab could not be ${argument === '-l' ? 'read' : 'written'}`, {
    details: stderr.split('\n').filter(Boolean),
    hint: 'Fix what crontab reports, then run the command again.',
  });
}
