import { shellWord } from '../../../platform/text/format.ts';
import { ancestorsOf, fromRaw, joinRaw, parentOf, type RawPath } from '../../../platform/text/raw-path.ts';
import { describeSkip, type Entry, type SkippedEntry } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Left } from '../../description.ts';
import { placeOf } from '../../place-of.ts';
import type { FileAction, WantedFile } from './file-action.ts';
import { isRunaway } from './full-disk.ts';
import { accessAction, followsFolder } from './unreadable.ts';
import { keepDatabasesWhole } from './whole-databases.ts';

/** The safety snapshot can be made to hold what was skipped for these reasons. */
const CAN_FORCE = new Set(['rebuildable', 'excluded', 'ignored_limit']);
/** Nobody chose to leave these out, so a restore that needs them is not whole. */
const FAILED = new Set(['unreadable', 'no_room', 'dropped']);
/** Not worth a word when they are neither wanted nor in the way. */
const QUIET = new Set(['rebuildable', 'excluded', 'special', 'vanished', 'worktree']);

/** The paths that would be overwritten, and that a capture passes over unless it is forced. */
export function pathsToForce(files: WantedFile[]): RawPath[] {
  const forced = files.filter(
    ({ path, now, wanted }) =>
      !path.startsWith('/') &&
      now?.kind === 'skipped' &&
      CAN_FORCE.has(now.reason) &&
      wanted &&
      wanted.kind !== 'skipped',
  );
  return forced.map(({ path }) => path);
}

const isQuiet = ({ reason, size }: SkippedEntry): boolean => QUIET.has(reason) && size === undefined;

function whyNotBack(project: Project, { path, now }: WantedFile, wanted: SkippedEntry): string | undefined {
  if (wanted.reason === 'worktree') {
    return now
      ? undefined
      : `a linked worktree, which has its own snapshots: clawback -C ${shellWord(placeOf(project, path))} undo`;
  }
  if (isQuiet(wanted) && (now || !wanted.folder)) return undefined;
  return `not captured (${describeSkip(wanted)}), so it ${now ? 'stays as it is' : 'cannot come back'}`;
}

export interface FilePlan {
  /** Sorted, so that each folder comes before its content. */
  actions: FileAction[];
  left: Left[];
}

/**
 * Keeps the files that can be written with nothing lost, adds the folders that they need, and names the rest.
 * `leaving` are the git directories that will be out of the way.
 */
export async function planFiles(
  project: Project,
  now: Snapshot,
  files: WantedFile[],
  leaving: RawPath[] = [],
): Promise<FilePlan> {
  const actions = new Map<RawPath, FileAction>();
  const left: Left[] = [];
  const access = new Map<RawPath, FileAction>();
  const blocked = new Set<RawPath>();
  const leave = (path: RawPath, entry: Entry | undefined, why: string, failed: boolean): void => {
    const isFolder = entry?.kind === 'folder' || (entry?.kind === 'skipped' && entry.folder);
    left.push({ path: (fromRaw(path) || '.') + (isFolder ? '/' : ''), why, failed });
    blocked.add(path);
    actions.delete(path);
  };
  const isBlocked = (path: RawPath): boolean =>
    blocked.size > 0 && ancestorsOf(path).some((folder) => blocked.has(folder));

  async function addFolders({ path, source }: WantedFile): Promise<void> {
    for (let folder = path; folder; ) {
      folder = parentOf(folder);
      const planned = actions.get(folder);
      const present = planned ? planned.now : await now.entryAt(folder);
      const will = planned ? planned.wanted : present;
      if (will?.kind === 'folder' || present?.kind === 'skipped' || (!folder && path.startsWith('/'))) return;
      const was = await source.entryAt(folder);
      if (present?.kind === 'folder') actions.delete(folder);
      else
        actions.set(folder, {
          path: folder,
          now: present,
          wanted: was?.kind === 'folder' ? was : { kind: 'folder', id: '', mode: 0o755 },
          source,
        });
    }
  }

  const whole = await keepDatabasesWhole(now, files);
  for (const { path, wanted } of whole.unsaved)
    leave(path, wanted, 'a database whose log or journal is in no snapshot, so it stays as it is', true);
  for (const file of whole.files.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
    const { path, now: present, wanted, source } = file;
    if (isBlocked(path) || (await isSameOnDisk(now.store, present, source.store, wanted))) continue;
    if (await followsFolder(file, access)) continue;
    const ofAccess = accessAction(project, file);
    if (ofAccess) {
      for (const map of [actions, access]) map.set(path, ofAccess);
    } else if (wanted?.kind === 'skipped') {
      const why = whyNotBack(project, file, wanted);
      if (why) leave(path, wanted, why, FAILED.has(wanted.reason) || file.unsaved === true);
    } else if (present?.kind === 'skipped' && isRunaway(project, file, present)) {
      actions.set(path, { ...file, now: undefined, wanted, runaway: present });
    } else if (present?.kind === 'skipped') {
      const why = `left alone, since no snapshot can hold what is there now (${describeSkip(present)})`;
      if (wanted || !isQuiet(present)) leave(path, present, why, wanted !== undefined || FAILED.has(present.reason));
    } else {
      actions.set(path, { ...file, now: present, wanted });
      if (wanted) await addFolders(file);
    }
  }

  // A folder goes only when all in it does, so the deepest are settled first.
  const withGit = new Set(
    [...now.git.keys()]
      .filter((at) => !leaving.includes(at) && !(actions.has(at) && !actions.get(at)?.wanted))
      .map(parentOf),
  );
  for (const { path, now: present, wanted } of [...actions.values()].sort((a, b) => (a.path < b.path ? 1 : -1))) {
    if (present?.kind !== 'folder' || wanted?.kind === 'folder') continue;
    const goes = (name: RawPath): boolean =>
      actions.has(joinRaw(path, name)) && !actions.get(joinRaw(path, name))?.wanted;
    if (!withGit.has(path) && [...(await now.listing(present)).keys()].every(goes)) continue;
    if (wanted) leave(path, present, 'a folder is in its place, with files in it that must stay', true);
    else if (withGit.has(path)) leave(joinRaw(path, '.git'), undefined, 'a repository that was made since', false);
    actions.delete(path);
  }
  return { actions: [...actions.values()].sort((a, b) => (a.path < b.path ? -1 : 1)), left };
}
