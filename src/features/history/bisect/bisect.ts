import { type Moment, NOW } from '../../../engine/turns/spans.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { nameOf, type RawPath } from '../../../platform/text/raw-path.ts';

import { unlessDamaged } from '../../../store/objects.ts';

import type { Project } from '../../../store/project.ts';
import { noSnapshotsError, resolveSnapshot } from '../../../store/resolve-snapshot.ts';
import { openSnapshot, type Snapshot } from '../../../store/snapshot.ts';
import { lookAtProject } from '../compare.ts';
import { presentMoment, snapshotsByMachine } from '../moments.ts';
import { type Culprit, culpritOf } from './culprit.ts';
import { findBoundary } from './find-boundary.ts';
import { type Probe, type ProbeOptions, runProbe } from './run-probe.ts';
import { ScratchCopy } from './scratch-copy.ts';

const UNTESTABLE: Probe = { verdict: 'skip', exitCode: null, timedOut: false, output: [] };

export interface BisectRun extends Omit<Probe, 'output'> {
  /** `now` is the project as it is. */
  snapshot: string;
  at: string;
}

export interface BisectOptions extends ProbeOptions {
  /** A snapshot in which the check passes. By default it is looked for. */
  good?: string;
  /** A snapshot in which it fails. By default, the project as it is now. */
  bad?: string;
  /** Link the rebuildable folders, and do not copy them. What the check writes there then reaches the project. */
  link?: boolean;
  onRun?(run: BisectRun): void;
}

export interface Bisection extends Culprit {
  command: string;
  /** The last snapshot that passes, and the first that fails. */
  good: string;
  bad: string;
  /** The end of what the check printed when it first failed. */
  output: string[];
  runs: BisectRun[];
}

/** Python takes its cache for current if a source has the same size and the same second, so that is left behind. */
async function rebuildableFolders(present: Snapshot): Promise<RawPath[]> {
  const folders: RawPath[] = [];
  for await (const [at, entry] of present.walk('', (_, { records }) => records !== undefined)) {
    if (entry.kind === 'skipped' && entry.reason === 'rebuildable' && entry.folder) folders.push(at);
  }
  return folders.filter((at) => nameOf(at) !== '__pycache__');
}

/** Newest first, from the bad end to the good one, or else to the oldest snapshot. All are of the bad end's machine. */
function momentsBetween(project: Project, now: Moment, options: BisectOptions): Moment[] {
  const [bad = now, good] = [options.bad, options.good].map((name) =>
    name === undefined ? undefined : resolveSnapshot(project, name).record,
  );
  const all = [now, ...(snapshotsByMachine(project.store).get(bad.machine) ?? [])];
  const [from = 0, to] = [bad, good].map((end) => end && all.findIndex(({ id }) => id === end.id));
  if (from >= 0 && (to === undefined || to > from)) return all.slice(from, to === undefined ? undefined : to + 1);
  const why = good?.machine === bad.machine ? 'from before --bad' : 'from the same machine as --bad';
  throw new ClawbackError('usage', `--good must be a snapshot of this project ${why}`, { hint: 'clawback list' });
}

function neverPassedError(
  { store }: Project,
  command: string,
  output: string[],
  machine: string | undefined,
): ClawbackError {
  const pulled = [...snapshotsByMachine(store)].flatMap(([name, [newest]]) =>
    name && name !== machine ? `The snapshots from ${name} were not tried. For those: --bad ${newest?.id}` : [],
  );
  return new ClawbackError('not_found', `The check passed in none of the snapshots that were tried: ${command}`, {
    details: [...output, ...pulled],
    hint: 'If you know when it last passed: --good ID or TIME. The copy has no .git, which the check must not need.',
  });
}

/** Finds the step after which a check fails. The check is a shell command, or a program and its arguments. */
export async function bisect(
  project: Project,
  check: string | string[],
  options: BisectOptions = {},
): Promise<Bisection> {
  const { store, context, root } = project;
  if (!store.timeline.newest()) throw noSnapshotsError(project);
  const command = typeof check === 'string' ? check : check.map(shellWord).join(' ');
  const shown = project.redactor.text(command);
  if (command.includes(root))
    throw new ClawbackError('usage', `The check names ${root}, so it would run on the project and not on the copy`, {
      hint: 'Write its paths relative to the working folder.',
    });
  const present = await lookAtProject(project);
  const now = presentMoment(present);
  const moments = momentsBetween(project, now, options);
  const scratch = new ScratchCopy(project, await rebuildableFolders(present), options.link === true);
  const runs: BisectRun[] = [];
  const byFiles = new Map<string, Probe>();

  async function probe(position: number): Promise<Probe> {
    const moment = moments[position] ?? now;
    const result = await unlessDamaged(
      openSnapshot(store, moment).then(async (snapshot) => {
        const files = `${snapshot.root?.id} ${snapshot.root?.records}`;
        const known = byFiles.get(files);
        if (known) return known;
        await scratch.checkOut(snapshot, options.signal);
        context.progress(`Running the check on ${moment.id}`);
        const fresh = await runProbe(project, scratch, command, options);
        const { verdict, exitCode, timedOut } = fresh;
        const run = { snapshot: moment.id, at: moment.at, verdict, exitCode, timedOut };
        byFiles.set(files, fresh);
        runs.push(run);
        options.onRun?.(run);
        return fresh;
      }),
    );
    if (!result) context.warn(`${moment.id} is damaged, and was not tested. Run: clawback verify`);
    return result ?? UNTESTABLE;
  }

  try {
    const newest = await probe(0);
    const where = moments[0]?.id === NOW ? 'in a copy of the project as it is now' : `in ${moments[0]?.id}`;
    if (newest.verdict !== 'fail')
      throw new ClawbackError(
        'refused',
        `The check ${newest.verdict === 'pass' ? 'passes' : 'cannot be run'} ${where}`,
        {
          details: newest.output,
          hint: 'Give a command that exits with 0 when all is well, and fails now. For a past failure: --bad ID',
        },
      );
    const oldest = options.good === undefined ? undefined : moments.length - 1;
    const start = oldest === undefined ? undefined : await probe(oldest);
    if (start && start.verdict !== 'pass')
      throw new ClawbackError('refused', `The check does not pass in ${moments.at(-1)?.id}, which --good names`, {
        details: start.output,
        hint: 'Name an earlier snapshot, or leave out --good.',
      });
    const boundary = await findBoundary(moments.length, async (position) => (await probe(position)).verdict, oldest);
    const good = boundary && moments[boundary.good];
    if (!boundary || !good) throw neverPassedError(project, shown, newest.output, moments[0]?.machine);
    const after = moments.slice(boundary.bad, boundary.good);
    const { output } = await probe(boundary.bad);
    const culprit = await culpritOf(project, good, after, now);
    return { command: shown, good: good.id, bad: after[0]?.id ?? NOW, ...culprit, output, runs };
  } finally {
    scratch.remove();
  }
}
