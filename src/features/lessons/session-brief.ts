import { reversedOperations } from '../../engine/turns/reversed.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { timeAgo } from '../../platform/text/time.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import type { Project } from '../../store/project.ts';
import { type OperationRecord, shortId } from '../../store/records.ts';
import { repositoryAt } from '../repository/repository.ts';
import { listWorkingChanges } from '../repository/working-changes.ts';
import { regressionLines } from './regression-lines.ts';

// Each part has its own share, and together they stay under 2,000 characters.
const REGRESSIONS = 3;
const REGRESSION_CHARACTERS = 280;
const FILES_NAMED = 8;
const GIT_SECONDS = 5;

function regressions(project: Project): string | undefined {
  const { log, lines } = regressionLines(project, REGRESSIONS, REGRESSION_CHARACTERS);
  return lines.length > 0 ? [`Latest regressions, not to be repeated (${log}):`, ...lines].join('\n') : undefined;
}

function lastCheckpoint({ store, redactor }: Project): string | undefined {
  for (const { kind, id, checkpoint, reason, at } of store.timeline.snapshots('"kind":"checkpoint"')) {
    if (kind !== 'checkpoint') continue;
    return `Last checkpoint: ${checkpoint?.slice(0, 10) ?? shortId(id)}, "${oneLine(redactor.text(reason), 100)}", ${timeAgo(at)}.`;
  }
  return undefined;
}

async function uncommitted({ root, context, redactor }: Project): Promise<string | undefined> {
  const repository = repositoryAt(root, context.env);
  if (!repository) return undefined;
  const listing = withinTime({ seconds: GIT_SECONDS, name: 'git' }, () => listWorkingChanges(repository));
  const changes = await listing.catch(() => undefined);
  if (!changes) return 'Uncommitted: not known, since `git status` failed or was slow.';
  if (changes.length === 0) return undefined;
  const names = changes.slice(0, FILES_NAMED).map(({ path }) => fromRaw(path));
  const list = [...names, ...(changes.length > names.length ? ['…'] : [])].join(', ');
  return `Uncommitted: ${plural(changes.length, 'file')} (${oneLine(redactor.text(list), 220)}).`;
}

function describeSession({ actor, at, turn, files, reason }: OperationRecord, redactor: Redactor): string {
  const asked = turn?.text ? ` It was last asked: "${oneLine(redactor.text(turn.text), 200)}".` : '';
  const step = oneLine(redactor.text(files?.length ? `edited ${files.join(', ')}` : `ran ${reason}`), 100);
  return `Previous session: ${actor?.host}, ${timeAgo(at)}.${asked} It last ${step}`;
}

function previousSession({ store, redactor }: Project, current: string): string | undefined {
  const undone = reversedOperations(store);
  for (const record of store.timeline.records('"actor"')) {
    if (record.type !== 'operation' || record.role !== 'change' || undone.has(record.id)) continue;
    // A call that failed and changed nothing is never undone itself, though its turn may be.
    if (record.before === record.after) continue;
    if (record.actor?.session && record.actor.session !== current) return describeSession(record, redactor);
  }
  return undefined;
}

/** What an agent is told as its session starts. Undefined if there is nothing to tell. */
export async function sessionBrief(project: Project, session: string): Promise<string | undefined> {
  const parts = [
    regressions(project),
    lastCheckpoint(project),
    await uncommitted(project),
    previousSession(project, session),
  ];
  const told = parts.filter(Boolean);
  return told.length > 0
    ? ['clawback: where this project stands. This is background, not a task.', ...told].join('\n')
    : undefined;
}
