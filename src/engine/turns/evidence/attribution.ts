import type { RawPath } from '../../../platform/text/raw-path.ts';
import { fromRaw, isWithin } from '../../../platform/text/raw-path.ts';
import type { Left } from '../../../sources/description.ts';
import type { FileDifference } from '../../../sources/files/diff-files.ts';
import { KEEPS_WRITING, LiveWriters } from '../../../sources/files/restore/live-writers.ts';
import { rawPathOf } from '../../../store/path-selection.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { jobEndOf } from '../../capture/left-running.ts';
import type { CallWords } from '../call-names.ts';
import { namedBy } from '../call-names.ts';
import type { Share } from '../claims.ts';
import type { Opener } from '../effect.ts';
import { effectOf } from '../effect.ts';
import type { Moment } from '../spans.ts';
import type { Step } from '../turns.ts';
import { IdleTime } from './idle-time.ts';
import type { Evidence } from './other-writers.ts';
import { busyFiles, othersChanges, stillAtWork } from './other-writers.ts';
import { serverData } from './server-data.ts';

/** Some steps, held to what is their own. */
export interface Attributed {
  steps: Step[];
  /** What changed while they ran, and stays. `failed` marks what may have been theirs all the same. */
  left: Left[];
}

/** A call whose end was never reported is taken to have run for this long. */
const UNREPORTED_CALL_MS = 5 * 60_000;

const without = (step: Step, paths: RawPath[]): Step => ({
  ...step,
  shares: step.shares.map((share) => ({ ...share, except: [...(share.except ?? []), ...paths.map(fromRaw)] })),
});

const isFile = ({ before, after }: FileDifference): boolean => (after ?? before)?.kind !== 'folder';

const leftInRebuildable = ({ operation }: Step): Left[] =>
  (operation?.rebuildable ?? []).map((path) => ({
    path,
    why: 'no snapshot holds it, since its folder can be rebuilt: install or build that again',
    failed: false,
  }));

/** Weighs what the timeline alone cannot settle: other writers, what a call left running, and calls that never ended. */
export class Attribution {
  readonly #project: Project;
  readonly #open: Opener;
  readonly #now: Snapshot;
  readonly #idle: IdleTime;
  readonly #live: LiveWriters;

  constructor(project: Project, open: Opener, moment: Moment, now: Snapshot) {
    this.#project = project;
    this.#open = open;
    this.#now = now;
    this.#idle = new IdleTime(project.store, moment, open);
    this.#live = new LiveWriters(project);
  }

  /** A change was made no later than the snapshot that found it, nor than the path's last change. */
  #madeBy(path: RawPath, found: Moment): number {
    return Math.min(Date.parse(found.at), this.#live.changedAt(path));
  }

  /** Adds what changed after a call while its job still ran. Of a job that goes on, that is only what it was told to write. */
  async #withLaterWork(step: Step, changed: Set<RawPath>): Promise<Step> {
    const [last] = step.shares;
    const { operation } = step;
    if (!operation?.leftRunning || !last) return step;
    const end = jobEndOf(this.#project.store, operation.id);
    const targets = (operation.targets ?? []).map(rawPathOf).filter((target) => target && !changed.has(target));
    const later: Share[] = [];
    for (const { span, changes } of await this.#idle.between(0, last.position - 1)) {
      const { from, to, position } = span;
      const isJobs = (path: RawPath): boolean =>
        end === undefined ? targets.some((target) => isWithin(target, path)) : this.#madeBy(path, to) <= end;
      const only = changes.filter(({ path }) => isJobs(path)).map(({ path }) => fromRaw(path));
      if (only.length > 0) later.push({ ...last, from, to, position, only, git: false, rivals: undefined });
    }
    return { ...step, shares: [...later, ...step.shares] };
  }

  /** What a call that never ended may not have done: it names none of it, and had been overtaken or was long over. */
  #afterItsTime({ operation, shares: [last] }: Step, changes: FileDifference[], evidence: Evidence): RawPath[] {
    if (!operation?.uncertain || !operation.turn || !last) return [];
    const end = Date.parse(operation.at) + UNREPORTED_CALL_MS;
    const isLate = ({ path, after }: FileDifference): boolean =>
      (operation.until !== undefined && after !== undefined) || this.#madeBy(path, last.to) > end;
    return changes
      .filter((change) => isFile(change) && !evidence.isNamed(change.path) && isLate(change))
      .map(({ path }) => path);
  }

  async #weigh(given: Step, force: boolean): Promise<[Step, Left[]]> {
    const { operation } = given;
    // An edit tool owns the files that it names, and a restore those that it wrote.
    if (operation?.files || operation?.resume) return [given, []];
    const changesOf = async (step: Step): Promise<FileDifference[]> => (await effectOf(this.#open, [step])).files;
    const own = await changesOf(given);
    const step = await this.#withLaterWork(given, new Set(own.map(({ path }) => path)));
    const all = step === given ? own : await changesOf(step);
    if (all.length === 0) return [step, []];

    const isNamed = operation ? namedBy(operation, this.#project.root) : () => false;
    const servers = await serverData(this.#project, this.#now, step, all, isNamed);
    const changes = all.filter(({ path }) => !servers.all.has(path));
    const evidence = { ...(await this.#idle.around(step)), isNamed, live: this.#live, now: this.#now };
    let others = new Set(await othersChanges(changes, evidence));
    // Outside changes are all made while no call runs, so that alone cannot take the whole step away.
    if (!operation && changes.every(({ path }) => others.has(path)))
      others = new Set(await stillAtWork(changes, this.#live));
    const rest = changes.filter(({ path }) => !others.has(path));
    const busy = force ? [] : await busyFiles(rest, evidence);
    const late = force ? [] : this.#afterItsTime(step, rest, evidence);
    const leave = (paths: Iterable<RawPath>, why: string, failed: boolean): Left[] =>
      Array.from(paths, (path) => ({ path: fromRaw(path), why, failed }));
    const left = [
      ...servers.left,
      ...leave(others, 'another program wrote it, as it does when no call is running', false),
      ...leave(busy, KEEPS_WRITING, true),
      ...leave(late, 'it may have changed after the call, which never reported its end', true),
    ];
    return [without(step, [...servers.running, ...others, ...busy, ...late]), left];
  }

  /** With `force`, only what is surely another's stays. */
  async weigh(steps: Step[], force = false): Promise<Attributed> {
    const weighed: [Step, Left[]][] = [];
    for (const step of steps) weighed.push(await this.#weigh(step, force));
    // Each path is named once, by the oldest step that says the worst of it.
    const left = [...steps.flatMap(leftInRebuildable), ...weighed.flatMap(([, each]) => each)].sort(
      (a, b) => Number(a.failed) - Number(b.failed),
    );
    return { steps: weighed.map(([step]) => step), left: [...new Map(left.map((each) => [each.path, each])).values()] };
  }

  /** Leaves out what a call of another turn may have done, unless that call is among the steps. */
  async withoutContested(steps: Step[]): Promise<Attributed> {
    const ids = new Set(steps.map(({ id }) => id));
    const isContested = ({ rivals = [] }: Share): boolean => rivals.some(({ id }) => !ids.has(id));
    const { files, git } = await effectOf(this.#open, steps, isContested);
    const contested = files.filter((change) => change.doubt === 'shared' && isFile(change)).map(({ path }) => path);
    const usesGit = ({ reason }: CallWords): boolean => /\bgit\b/.test(reason);
    const held = steps.map((step): Step => {
      const takesGit = (share: Share): boolean =>
        !isContested(share) ||
        (step.operation !== undefined && usesGit(step.operation)) ||
        !share.rivals?.some(usesGit);
      const shares = step.shares.map((share) =>
        takesGit(share) || git.length === 0 ? share : { ...share, git: false },
      );
      return without({ ...step, shares }, contested);
    });
    const why = "another agent's call ran at the same time, and either may have changed it";
    return { steps: held, left: [...new Set(contested)].map((path) => ({ path: fromRaw(path), why, failed: true })) };
  }

  close(): void {
    this.#idle.close();
  }
}
