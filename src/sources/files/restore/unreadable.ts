import { ancestorsOf, type RawPath } from '../../../platform/text/raw-path.ts';
import type { Entry } from '../../../store/entry.ts';
import { isSameEntry } from '../../../store/entry.ts';
import type { Project } from '../../../store/project.ts';
import { rawPlaceOf } from '../../place-of.ts';
import { peek } from '../stamp.ts';
import type { FileAction, WantedFile } from './file-action.ts';

const isUnreadable = (entry: Entry | undefined): boolean => entry?.kind === 'skipped' && entry.reason === 'unreadable';

/** The change of mode that brings something of the user's own back into sight, or takes it out again. It loses nothing. */
export function accessAction(project: Project, file: WantedFile): FileAction | undefined {
  const { now, wanted, isAsLeft } = file;
  const [hidden, seen] = now?.kind === 'skipped' ? [now, wanted] : [wanted, now];
  if (isAsLeft === false || (seen?.kind !== 'file' && seen?.kind !== 'folder')) return undefined;
  if (hidden?.kind === 'skipped' && hidden.mode !== undefined) {
    const stat = peek(rawPlaceOf(project, file.path));
    const isSameKind = Boolean(hidden.folder) === (seen.kind === 'folder');
    if (!isSameKind || hidden.mode === seen.mode || !stat || stat.uid !== process.getuid?.()) return undefined;
    const closed = { ...seen, mode: hidden.mode };
    if (hidden === now) return { ...file, now: closed, wanted: seen, wasUnreadable: true };
    const isUntouched = isAsLeft && Math.floor(stat.mtimeMs) === hidden.modified;
    return isUntouched ? { ...file, now: seen, wanted: closed } : undefined;
  }
  // A folder that can be listed but not entered is captured, with nothing known of what is in it.
  if (now?.kind !== 'folder' || wanted?.kind !== 'folder' || !((now.mode ^ wanted.mode) & 0o100)) return undefined;
  return { ...file, now, wanted, wasUnreadable: !(now.mode & 0o100) };
}

/** Whether all that is known to differ about a path is the access to a folder above it, which is being changed. */
export async function followsFolder(
  { path, now, wanted }: WantedFile,
  access: Map<RawPath, FileAction>,
): Promise<boolean> {
  const folder = access.size > 0 && ancestorsOf(path).flatMap((at) => access.get(at) ?? [])[0];
  if (!folder) return false;
  if (!folder.wasUnreadable) return isUnreadable(wanted);
  return isUnreadable(now) && isSameEntry(wanted, await folder.source.entryAt(path));
}
