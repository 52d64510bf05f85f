import { fromRaw, isWithin, joinRaw } from '../../../platform/text/raw-path.ts';
import type { Entry } from '../../../store/entry.ts';
import { isSameEntry } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import type { Target } from '../../source.ts';
import type { FileDifference } from '../diff-files.ts';
import { byDataFolder, type DataFolder, isDataIn, whyRunning } from './data-folders.ts';
import type { WantedFile } from './file-action.ts';
import type { WantedFiles } from './wanted-files.ts';

const isUnsaved = (entry: Entry | undefined): boolean => entry?.kind === 'skipped' && entry.reason !== 'special';

/** All that it takes to make a stopped server's folder as a snapshot has it, or why that is not done. */
async function wholeFolder(
  target: Target<FileDifference>,
  folder: DataFolder,
  asked: WantedFile[],
  now: Snapshot,
  source: Snapshot,
): Promise<WantedFile[] | string> {
  // Whoever names one file of a stopped server gets just that.
  if (target.kind === 'files' || (target.kind === 'restore' && !target.selection.has(folder.path))) return asked;
  const changes = (await diffSnapshots(source, now, folder.path)).filter(({ path }) => isDataIn(folder, path));
  const byPath = new Map(asked.map((file) => [file.path, file]));
  if (changes.some(({ path, before, after }) => isUnsaved(before) || (isUnsaved(after) && path !== folder.path)))
    return 'a part of it is not saved';
  const isCovered = changes.every(
    ({ path, before }) => byPath.has(path) && isSameEntry(byPath.get(path)?.wanted, before),
  );
  if (target.kind === 'reverse' && !isCovered && !target.force)
    return 'it has other changes too, which --force gives up';
  return changes.map(({ path, before, after }) => ({ path, now: after, wanted: before, source }));
}

/** Has each server's data folder restored whole, once the server has stopped, or not at all. */
export async function keepDataFoldersWhole(
  project: Project,
  target: Target<FileDifference>,
  now: Snapshot,
  given: WantedFiles,
): Promise<WantedFiles> {
  const { clashes, left = [], warnings = [] } = given;
  let { files } = given;
  for (const [folder, asked] of await byDataFolder(files, now, ({ source }) => source)) {
    const { path, server, runningSign } = folder;
    const oldest = target.kind === 'reverse' && target.changes.findLast((change) => isWithin(path, change.path));
    const source = (oldest ? oldest.from : asked[0]?.source) ?? now;
    const running = await whyRunning(project, folder);
    const whole = running ? `${running}. Stop the server first` : await wholeFolder(target, folder, asked, now, source);
    for (const at of clashes?.keys() ?? []) if (isDataIn(folder, at)) clashes?.delete(at);
    files = files.filter((file) => !isDataIn(folder, file.path)).concat(typeof whole === 'string' ? [] : whole);
    if (typeof whole === 'string') {
      left.push({ path: fromRaw(path), why: `${server}'s data goes back only as a whole, and ${whole}`, failed: true });
      continue;
    }
    const sign = runningSign ? await source.entryAt(joinRaw(path, runningSign)) : undefined;
    if (whole.length > 0 && sign?.kind === 'file' && (await source.store.sizeOf(sign)) > 0)
      warnings.push(
        `${fromRaw(path)} was saved while ${server} ran. It will start as after a crash: check the data then.`,
      );
  }
  return { ...given, files, left, warnings };
}
