import { commandLine } from '../../engine/restore/command-line.ts';
import { type Goal, listedFile } from '../../engine/restore/goal.ts';
import { makePlan, momentOf } from '../../engine/restore/make-plan.ts';
import type { Plan } from '../../engine/restore/plan.ts';
import type { Share } from '../../engine/turns/claims.ts';
import { effectOf, openerFor } from '../../engine/turns/effect.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw, nameOf, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { sqliteFilesIn } from '../../sources/databases/scope.ts';
import type { Left } from '../../sources/description.ts';
import type { FileDifference } from '../../sources/files/diff-files.ts';
import { reverseFiles } from '../../sources/files/restore/reverse-files.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord, SnapshotRecord } from '../../store/records.ts';
import { type JobShares, jobShares } from './job-shares.ts';

/** An ignored file that the job made, such as its log, tells why it failed. */
const isNewIgnored = ({ before, after }: FileDifference): boolean =>
  !before && after !== undefined && after.kind !== 'skipped' && after.ignored === true;

const isNewRepository = ({ path, before }: FileDifference): boolean => !before && nameOf(path) === '.git';

/** A share owns what has no path only with `git`. What changed while others ran too is left for a person to confirm. */
function reversalOfData({ at, reason }: OperationRecord, { own, contested }: JobShares): Goal {
  const whole = (shares: Share[]): Share[] => shares.map((share) => ({ ...share, git: true }));
  const doubtful = { shares: whole(contested), operation: { at, reason, uncertain: true } };
  return { kind: 'reverse', steps: [{ shares: whole(own) }, doubtful] };
}

/** Reverses a job's own changes to files, three-way, as `undo` does. A file that cannot be parted from others' work stays. */
export function planTakeBack(
  project: Project,
  job: OperationRecord,
  before: SnapshotRecord,
  databases: boolean,
): Promise<Plan> {
  const open = openerFor(project.store);

  return makePlan(project, async (present) => {
    const now = present.snapshot;
    const outside = databases ? sqliteFilesIn(now).map(toRaw) : [];
    const movesIn = async (shares: Share[]): Promise<FileDifference[]> =>
      (await effectOf(open, [{ shares }])).files.filter(({ path }) => !path.startsWith('/') || outside.includes(path));
    const { own, contested } = await jobShares(project, job, momentOf(present));
    const moves = await movesIn(own);
    const ignored = moves.filter((move) => isNewIgnored(move) && move.after?.kind !== 'folder');
    const reversed = moves.filter((move) => !isNewIgnored(move) && !isNewRepository(move));
    const { files: wanted, clashes } = await reverseFiles(now, reversed);
    const leave = (path: RawPath, why: string, failed: boolean): Left => ({ path: fromRaw(path), why, failed });
    const unclear = (await movesIn(contested)).filter(({ before, after }) => (after ?? before)?.kind !== 'folder');
    const files = wanted.filter(({ path }) => !clashes.has(path)).map(listedFile);
    return {
      goal: {
        kind: 'restore',
        snapshot: { store: project.store.dir, tree: before.tree },
        since: before.at,
        files,
        databases: databases ? reversalOfData(job, { own, contested }) : undefined,
      },
      operation: {
        command: 'restore',
        reason: before.id,
        role: 'change',
        resume: commandLine(project, 'undo', '--turn', job.id),
        actor: { host: 'clawback', tool: 'run' },
      },
      reverseCommand: commandLine(project, 'undo'),
      target: `the changes of ${job.reason}`,
      snapshot: before.id,
      left: [
        ...[...clashes].map(([path, why]) => leave(path, `the job changed it, and so did someone else (${why})`, true)),
        ...unclear.map(({ path }) => leave(path, 'changed while another agent or command ran beside the job', false)),
      ],
      notes: ignored.length > 0 ? [`Kept ${plural(ignored.length, 'ignored file')} that the job made.`] : [],
    };
  });
}
