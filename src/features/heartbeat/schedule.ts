import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { installRuntime, launcherPath } from '../../platform/runtime/install-runtime.ts';
import { shellWord } from '../../platform/text/format.ts';
import { parseDuration } from '../../platform/text/time.ts';
import { hasCronLine, setCronLine } from './crontab.ts';

/** Debian's cron takes no longer command. */
const MAX_COMMAND_BYTES = 998;
/** What a commit may start. Cron's own PATH has only /usr/bin and /bin. */
const PROGRAMS = ['git', 'git-lfs', 'git-crypt', 'gpg', 'node'];
/** These say where git finds the user's identity. */
const VARIABLES = ['HOME', 'XDG_CONFIG_HOME', 'GIT_CONFIG_GLOBAL'];

/** One job, as each scheduler takes it. */
export interface HeartbeatJob {
  crontab: string;
  /** For an agent's HEARTBEAT.md. */
  checklist: string;
  /** The command that gives OpenClaw the job. */
  openclaw: string;
}

const markerFor = (root: string): string =>
  `# clawback-heartbeat-${createHash('sha256').update(root).digest('hex').slice(0, 12)}`;

function cronTimes(minutes: number): string | undefined {
  const divides = (part: number, whole: number): boolean => Number.isInteger(part) && whole % part === 0;
  if (minutes === 24 * 60) return '0 0 * * *';
  if (divides(minutes / 60, 24)) return minutes === 60 ? '0 * * * *' : `0 */${minutes / 60} * * *`;
  return divides(minutes, 60) ? `*/${minutes} * * * *` : undefined;
}

function searchPath({ env }: Context): string {
  const folders = (env.PATH ?? '')
    .split(':')
    .filter((folder) => path.isAbsolute(folder) && !folder.includes('/node_modules/'));
  const needed = PROGRAMS.map((name) => folders.find((folder) => fs.existsSync(path.join(folder, name))));
  return [
    ...new Set([...folders.filter((folder) => needed.includes(folder)), '/usr/local/bin', '/usr/bin', '/bin']),
  ].join(':');
}

/** `flags` go to each run of `heartbeat`. */
export function planJob(context: Context, root: string, every: string, flags: string[]): HeartbeatJob {
  const minutes = (parseDuration(every) ?? Number.NaN) / 60_000;
  const times = cronTimes(minutes);
  if (!times) {
    throw new ClawbackError('usage', `cron cannot run a job every ${every}`, {
      hint: 'Give --every an even part of an hour or a day, such as 5m, 30m, 2h or 1d.',
    });
  }
  const argv = [launcherPath(context), '-C', root, 'heartbeat', ...flags];
  const command = argv.map(shellWord).join(' ');
  const env = { ...context.env, PATH: searchPath(context) } as Context['env'];
  const variables = ['PATH', ...VARIABLES].flatMap((name) => (env[name] ? `${name}=${shellWord(env[name])}` : []));
  const whole = `${variables.join(' ')} ${command} >/dev/null ${markerFor(root)}`;
  // Cron reads a bare % as the end of the command.
  const escaped = whole.replaceAll('%', '\\%');
  if (/[\r\n]|\\[\\%]/.test(whole) || Buffer.byteLength(escaped) > MAX_COMMAND_BYTES) {
    throw new ClawbackError('refused', 'These paths do not fit on a crontab line', {
      details: [command],
      hint: 'Put that command in a script, and name the script in `crontab -e`.',
    });
  }
  const name = `clawback-${path.basename(root)}`;
  const openclaw = ['openclaw', 'cron', 'add', '--name', name, '--every', `${minutes}m`];
  openclaw.push('--command-argv', JSON.stringify(argv), '--command-cwd', root, '--no-deliver');
  return {
    crontab: `${times} ${escaped}`,
    checklist: `- Run \`${command}\`. Report only its warnings and errors.`,
    openclaw: openclaw.map(shellWord).join(' '),
  };
}

/** True if the crontab changed. The job runs clawback's own copy, which outlives npx's cache and Node's versions. */
export async function installJob(context: Context, root: string, job: HeartbeatJob): Promise<boolean> {
  await installRuntime(context);
  return setCronLine(context, markerFor(root), job.crontab);
}

/** True if there was a line. */
export async function uninstallJob(context: Context, root: string, { dryRun = false } = {}): Promise<boolean> {
  return dryRun ? hasCronLine(context, markerFor(root)) : setCronLine(context, markerFor(root));
}
