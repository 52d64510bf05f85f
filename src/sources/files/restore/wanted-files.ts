import { plural } from '../../../platform/text/format.ts';
import type { RawPath } from '../../../platform/text/raw-path.ts';
import { ancestorsOf, fromRaw, isWithin, nameOf } from '../../../platform/text/raw-path.ts';
import { hasContent, isSameEntry } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { diffSnapshots } from '../../../store/tree-diff.ts';
import type { Left, Remarks } from '../../description.ts';
import type { Target } from '../../source.ts';
import type { FileDifference } from '../diff-files.ts';
import { diffFiles } from '../diff-files.ts';
import type { WantedFile } from './file-action.ts';
import { withOutputMarked } from './full-disk.ts';
import { ignoredIn } from './ignored-in.ts';
import { isOwnNote } from './own-notes.ts';
import { reverseFiles } from './reverse-files.ts';

/** The files that a target asks for, before it is known which of them can be written. */
export interface WantedFiles extends Partial<Remarks> {
  files: WantedFile[];
  clashes?: Map<RawPath, string>;
}

type Restore = Extract<Target<FileDifference>, { kind: 'restore' }>;

/** What makes the files as a snapshot has them. A file goes only if it is ignored neither now nor in the snapshot. */
async function asInSnapshot({ snapshot: source, selection, whole }: Restore, now: Snapshot): Promise<WantedFiles> {
  const wasIgnored = ignoredIn(source);
  const isNamedNote = (at: RawPath): boolean =>
    selection.literals.some((named) => isOwnNote(named) && isWithin(named, at));
  const files: WantedFile[] = [];
  const kept: RawPath[] = [];
  for (const top of selection.tops) {
    const changes = await (top.startsWith('/') ? diffSnapshots : diffFiles)(source, now, top);
    for (const { path, before: wanted, after: present } of changes.filter((change) => selection.has(change.path))) {
      if (present && isOwnNote(path) && !isNamedNote(path)) continue;
      // Without `whole`, a `.git` that leads somewhere stays, as a repository does.
      if (nameOf(path) === '.git' && !wanted && (!whole || path === '.git')) continue;
      const isIgnored =
        present &&
        present.kind !== 'skipped' &&
        !wanted &&
        (present.ignored || (!path.startsWith('/') && (await wasIgnored(path, present.kind === 'folder'))));
      if (!isIgnored) files.push({ path, now: present, wanted, source });
      else if (present.kind !== 'folder') kept.push(path);
    }
  }
  if (kept.length === 0) return { files };
  const names = kept.slice(0, 3).map(fromRaw).join(', ') + (kept.length > 3 ? ', …' : '');
  return { files, notes: [`Kept ${plural(kept.length, 'ignored file')} that the snapshot does not have: ${names}`] };
}

/** Whether it can be made with nothing replaced, neither at its path nor above it. */
async function hasRoom(now: Snapshot, path: RawPath): Promise<boolean> {
  for (const folder of ancestorsOf(path)) if (hasContent(await now.entryAt(folder))) return false;
  return (await now.entryAt(path)) === undefined;
}

async function asListed(listed: WantedFile[], replace: boolean, now: Snapshot): Promise<WantedFiles> {
  const files: WantedFile[] = [];
  const left: Left[] = [];
  for (const file of listed) {
    const present = await now.entryAt(file.path);
    // A merge holds only for the version that it was made with.
    const fits = replace ? !file.merged || isSameEntry(present, file.now) : await hasRoom(now, file.path);
    if (fits) files.push({ ...file, now: present });
    else left.push({ path: fromRaw(file.path), why: 'something else is in its place now', failed: true });
  }
  return { files, left };
}

export async function wantedFiles(target: Target<FileDifference>, now: Snapshot): Promise<WantedFiles> {
  if (target.kind === 'restore') return target.files ? asListed(target.files, true, now) : asInSnapshot(target, now);
  if (target.kind === 'files') return asListed(target.files, target.replace, now);
  const reversal = await reverseFiles(now, target.changes, target.force);
  return { ...reversal, files: withOutputMarked(reversal.files, target) };
}
