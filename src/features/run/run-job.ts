import type { StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import type { LeftOut } from '../../engine/capture/notices.ts';
import { recordAround } from '../../engine/capture/record-around.ts';
import { commandLine } from '../../engine/restore/command-line.ts';
import type { Review } from '../../engine/review/review-hold.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { recordOperation } from '../../store/record-operation.ts';
import { runCheck } from '../repository/run-validate.ts';
import { type JobExit, JobProcess } from './job-process.ts';
import { type TakenBack, takeBack } from './take-back.ts';
import { awaitReview, dueReview, type Watching, watchJob } from './watch-job.ts';

export interface JobOptions extends Watching {
  /** The program and its arguments. No shell reads them. */
  command: string[];
  /** A shell command that must pass once the job has. */
  verify?: string;
  /** Leave the result of a job that failed. */
  keep?: boolean;
  /** On a failure, reverse what it did to the databases too. */
  databases?: boolean;
  /** The job shares this process's by default. */
  stdio?: StdioOptions;
  /** Called as the job starts, with what passes a signal on to it. `delivered`: the terminal has sent it there already. */
  onStart?(job: { signal(name: NodeJS.Signals, delivered?: boolean): void }): void;
}

interface JobVerdict {
  /** `interrupted`: it was told to stop, which is no failure, so its result stays. */
  outcome: 'ok' | 'failed' | 'interrupted' | 'not_started';
  /** As a shell would give it: the job's own, 128 plus a signal's number, or 1 if only `verify` failed. */
  exitCode: number;
  signal?: NodeJS.Signals;
  /** Why it is not `ok`, and the end of what `verify` printed. */
  detail?: string;
  verifyOutput?: string[];
}

export interface JobResult extends JobVerdict, Partial<TakenBack> {
  command: string;
  /** What `undo --turn` takes. */
  turn: string;
  /** The snapshots from before the job, during it, and after it. */
  before: string;
  during: string[];
  after: string;
  /** HEAD is not where it was. A restore after a failure leaves it so. */
  headMoved: boolean;
  /** What takes back all that the job did. */
  reverseCommand: string;
  /** A review that is still due, and holds the next job. */
  review?: Review;
  missed: number;
  leftOut: LeftOut[];
  /** Why the result of a job that failed could not be taken back. */
  restoreError?: string;
}

/** A command as it can be shown and pasted, with no secret. */
export const jobLabel = ({ redactor }: Project, command: string[]): string =>
  redactor.label(command.map(shellWord).join(' '));

const statusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

function judge({ code, signal, error }: JobExit, job: JobProcess): JobVerdict {
  if (error?.code === 'ENOENT') return { outcome: 'not_started', exitCode: 127, detail: 'it was not found' };
  if (error) return { outcome: 'not_started', exitCode: 126, detail: `it cannot be executed (${error.code})` };
  if (code === 0) return { outcome: 'ok', exitCode: 0 };
  // A full-screen program reads Ctrl-C as a key, so no signal comes here: only its way of ending tells.
  const wasStopped = job.askedToStop || signal === 'SIGINT' || code === statusOf('SIGINT');
  const outcome = wasStopped ? 'interrupted' : 'failed';
  if (signal) return { outcome, exitCode: statusOf(signal), signal, detail: `killed by ${signal}` };
  return { outcome, exitCode: code ?? 1, detail: `exit ${code}` };
}

async function check(project: Project, job: JobProcess, verify: string): Promise<JobVerdict> {
  try {
    await runCheck(project, verify, project.context.cwd, 'Verification', job.stopAfterwards);
    return { outcome: 'ok', exitCode: 0 };
  } catch (error) {
    // Ctrl-C reaches the check and this process at once, and the check's end may be seen first.
    await new Promise(setImmediate);
    const signal = job.stopAfterwards.aborted ? job.askedToStop : undefined;
    if (signal) return { outcome: 'interrupted', exitCode: statusOf(signal), signal, detail: 'not verified' };
    const { message, details } = explain(error);
    return { outcome: 'failed', exitCode: 1, detail: message, verifyOutput: details };
  }
}

/** An agent with hooks keeps its own turns inside a job, and `undo` would reverse only the newest. */
function hasTurnsInside({ store }: Project, job: string): boolean {
  for (const record of store.timeline.records()) {
    if (record.type !== 'operation') continue;
    if (record.id !== job && record.turn) return true;
    if (record.id === job && record.outcome === 'started') break;
  }
  return false;
}

/** Takes a snapshot, runs a program as one turn, and verifies it. On a failure it reverses its changes, and logs a regression. */
export async function runJob(project: Project, options: JobOptions): Promise<JobResult> {
  const { verify, keep, stdio = 'inherit', onStart } = options;
  if (!options.command[0])
    throw new ClawbackError('usage', 'There is no command to run', { hint: 'clawback run -- COMMAND' });
  const command = jobLabel(project, options.command);
  await awaitReview(project, options);
  const recording = { command: 'run', reason: command, role: 'change' } as const;
  const recorded = await recordAround(project, recording, async ({ id: before }, findings) => {
    const started = await recordOperation(project, { ...recording, before, outcome: 'started', uncertain: true });
    findings.id = started.id;
    let job: JobProcess | undefined;
    // The caller listens first: a signal between the two would end this process, and leave the job running unwatched.
    onStart?.({ signal: (name, delivered) => queueMicrotask(() => job?.signal(name, delivered)) });
    job = new JobProcess(project.context, options.command, started.id, stdio);
    const during = await watchJob(project, job, started, options);
    const review = await dueReview(project);
    let verdict = judge(await job.exit, job);
    if (verdict.outcome === 'ok' && verify) verdict = await check(project, job, verify);
    findings.outcome = verdict.outcome === 'not_started' ? 'failed' : verdict.outcome;
    findings.detail = verdict.detail;
    return { ...verdict, during, review };
  });
  const { before, after, operation, missed, leftOut } = recorded;
  const headMoved = before.head !== after.head || before.branch !== after.branch;
  const ids = { turn: operation.id, before: before.id, after: after.id };
  const reverseCommand = hasTurnsInside(project, operation.id)
    ? commandLine(project, 'restore', before.id, ...(headMoved ? ['--git'] : []))
    : commandLine(project, 'undo');
  const result: JobResult = { command, ...recorded.result, ...ids, headMoved, reverseCommand, missed, leftOut };
  if (result.outcome !== 'failed' || keep) return result;
  const what = `${command.replace(/^(.{119}).{2,}$/su, '$1…')} failed`;
  return takeBack(project, recorded, { what, why: result.detail ?? '' }, options.databases).then(
    (taken) => ({ ...result, ...taken }),
    (error) => ({ ...result, restoreError: explain(error).message }),
  );
}
