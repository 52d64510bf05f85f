import { commandLine } from '../../engine/restore/command-line.ts';
import { plural } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { localDateTime } from '../../platform/text/time.ts';
import type { CrontabDifference } from '../../sources/crontab/restore-crontab.ts';
import { lossOf, repositoryIn } from '../../sources/git/diff-git.ts';
import type { Project } from '../../store/project.ts';
import type { Snapshot } from '../../store/snapshot.ts';
import type { Store } from '../../store/store.ts';
import { isFileChange } from '../history/compare.ts';
import type { LogStep } from '../history/log.ts';
import { unsavedIn } from '../history/unsaved-changes.ts';
import type { Comings, DeletedFile, DeletedFolder } from './deletions.ts';
import { lostTables } from './lost-tables.ts';
import type { ReportMark, ReportMarkKind } from './report-data.ts';
import type { ReachedChanges } from './step-changes.ts';

const LINES_PER_MARK = 8;

type Tone = ReportMark['tone'];

/** No mark for no items. Its tone is the gravest of theirs. */
function mark<Item>(
  kind: ReportMarkKind,
  items: Item[],
  toneOf: (item: Item) => Tone,
  describe?: (item: Item) => string,
): ReportMark[] {
  const tones = new Set(items.map(toneOf));
  const tone = (['loss', 'warning', 'plain'] as const).find((each) => tones.has(each));
  const lines = describe ? items.slice(0, LINES_PER_MARK).map(describe) : [];
  if (describe && items.length > lines.length) lines.push(`And ${items.length - lines.length} more.`);
  return tone ? [{ kind, tone, count: items.length, lines }] : [];
}

const isLost = ({ fate }: DeletedFile): boolean => fate === 'gone' || fate === 'remade';

function describeFolder({ path, files, unsaved }: DeletedFolder): string {
  const name = path === '' ? "The project's folder" : `${fromRaw(path)}/`;
  if (files.length > 0) return `${name} was deleted, with ${plural(files.length, 'saved file')}.`;
  const held = { rebuildable: 'What it held can be rebuilt', other: 'What it held was not saved' };
  return `${name} was deleted. ${unsaved ? held[unsaved] : 'It had no files'}.`;
}

/** What a step deleted, and what became of it. */
export function deletionMarks(project: Project, step: LogStep, { deleted, folders, remakes }: Comings): ReportMark[] {
  const fileTone = (file: DeletedFile): Tone => (!step.undone && isLost(file) && !file.isTemporary ? 'loss' : 'plain');
  const folderTone = ({ files }: DeletedFolder): Tone => {
    if (files.some((file) => fileTone(file) === 'loss')) return 'loss';
    return step.undone || (files.length > 0 && !files.some(isLost)) ? 'plain' : 'warning';
  };
  const describeReturn = ({ path, store, fate, cameAt }: DeletedFile): string => {
    const came = `${fromRaw(path)} was deleted, and made again ${cameAt ? `at ${localDateTime(cameAt)}` : 'later'}`;
    const words = store === project.store ? [`${step.before}:${fromRaw(path)}`] : [step.id, '--diff'];
    const show = commandLine(project, 'show', ...words);
    return fate === 'back' ? `${came}, as it was.` : `${came} with other contents. The deleted version: ${show}`;
  };
  const cameAgain = ({ fate }: DeletedFile): boolean => fate === 'back' || fate === 'remade';
  const absent = deleted.filter((file) => !cameAgain(file));
  return [
    ...mark('folder', folders, folderTone, describeFolder),
    ...mark('file', absent, fileTone),
    ...mark('remade', deleted.filter(cameAgain), fileTone, describeReturn),
    ...mark(
      'remakes',
      remakes,
      () => 'plain',
      ({ path, deletedAt }) => `${fromRaw(path)} had been deleted at ${localDateTime(deletedAt)}.`,
    ),
  ];
}

async function losesLines({ store, before, after }: CrontabDifference): Promise<boolean> {
  const [was = 0, is = 0] = await Promise.all(
    [before, after].map(async (table) => (await store.read(table)).toString().match(/\S.*/g)?.length),
  );
  return is < was;
}

/** All else that stands out. A store's newest snapshot tells whether a loss has been made good. */
export async function effectMarks(
  step: LogStep,
  { effects, changes }: ReachedChanges,
  newestOf: (store: Store) => Promise<Snapshot | undefined>,
): Promise<ReportMark[]> {
  const lossUnless = (isBack: boolean | undefined): Tone => (isBack || step.undone ? 'plain' : 'loss');
  const raised = (alert: 'failed' | 'blocked' | 'damaged', tone: Tone): ReportMark[] =>
    step.alerts.includes(alert) ? [{ kind: alert, tone, count: 1, lines: [] }] : [];
  const counted = (kind: ReportMarkKind, items: unknown[]): ReportMark[] => mark(kind, items, () => 'plain');
  const isOwned = step.tool !== undefined;
  const lost: Record<'repository' | 'table' | 'crontab', Tone[]> = { repository: [], table: [], crontab: [] };
  for (const { store, effect } of effects) {
    const now = await newestOf(store);
    for (const { dir, before, lost: how } of effect.git)
      if (how) lost.repository.push(lossUnless(now && !lossOf(before, repositoryIn(now, dir))));
    for (const { isBack } of await lostTables(effect.databases, isOwned, now)) lost.table.push(lossUnless(isBack));
    for (const change of effect.crontab) if (await losesLines(change)) lost.crontab.push(lossUnless(false));
  }
  const files = changes.filter(isFileChange);
  return [
    ...(['repository', 'table', 'crontab'] as const).flatMap((kind) => mark(kind, lost[kind], (tone) => tone)),
    ...mark(
      'unsaved',
      unsavedIn(changes.filter(({ after }) => isOwned || !after)),
      () => 'loss',
      ({ path, why }) => `${path} was changed or deleted, and undo cannot bring it back: it was not saved (${why}).`,
    ),
    ...raised('damaged', 'loss'),
    ...raised('failed', 'warning'),
    ...raised('blocked', 'warning'),
    ...counted(
      'renamed',
      files.filter(({ renamedFrom }) => renamedFrom !== undefined),
    ),
    ...counted(
      'outside',
      changes.filter(({ path, renamedFrom }) => path.startsWith('/') || renamedFrom?.startsWith('/')),
    ),
    ...counted('data', lost.table.length + lost.crontab.length > 0 ? [] : step.data),
  ];
}
