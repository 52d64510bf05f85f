import { type Holder, listHolders } from '../../../platform/runtime/open-files.ts';
import { peekText } from '../../../platform/text/peek-text.ts';
import { fromRaw } from '../../../platform/text/raw-path.ts';
import type { Project } from '../../../store/project.ts';
import { isSameOnDisk } from '../../../store/same-content.ts';
import type { Remarks } from '../../description.ts';
import { placeOf } from '../../place-of.ts';
import { databaseBeside } from '../../sqlite/database-file.ts';
import { belongsToSqlite } from '../read-content.ts';
import type { WantedFile } from './file-action.ts';

/** Looking at every process is slow, and one command asks several times in a row. */
const FRESH_MS = 250;
const SAMPLE_BYTES = 8000;
const lastLook = new WeakMap<Project, { holders: Promise<Holder[]>; at: number }>();

/** The other processes that can be looked into, with what they have open. */
export function otherPrograms(project: Project): Promise<Holder[]> {
  const last = lastLook.get(project);
  if (last && performance.now() - last.at < FRESH_MS) return last.holders;
  const holders = listHolders(project.context).then((all) => {
    look.at = performance.now();
    return all.filter(({ pid }) => pid !== process.pid);
  });
  const look = { holders, at: Number.POSITIVE_INFINITY };
  lastLook.set(project, look);
  return holders;
}

export const programName = ({ command, pid }: Holder): string => `${command} (process ${pid})`;

const isText = (file: string): boolean => peekText(file, SAMPLE_BYTES)?.text.includes('\0') === false;

/**
 * Marks the files that a program has open and that can be changed under it: text, and SQLite's databases. Without
 * `force` the others stay, since it would write on into a deleted copy, or into pages that have changed under it.
 */
export async function aroundPrograms(
  project: Project,
  given: WantedFile[],
  force = false,
): Promise<{ files: WantedFile[] } & Omit<Remarks, 'notes'>> {
  const holders = given.length > 0 ? await otherPrograms(project) : [];
  const [readers, writers] = (['paths', 'writing'] as const).map(
    (kind) => new Map(holders.flatMap((holder) => holder[kind].map((path) => [path, programName(holder)] as const))),
  );
  const result: Awaited<ReturnType<typeof aroundPrograms>> = { files: [], left: [], warnings: [] };
  for (const file of given) {
    const { now, wanted, source } = file;
    const [path, place] = [fromRaw(file.path), placeOf(project, file.path)];
    const stranded = wanted?.kind === 'file' && writers?.get(`${place} (deleted)`);
    if (stranded) result.warnings.push(`${stranded} still has a deleted copy of ${path} open. Restart it.`);

    const isDatabase = wanted?.kind === 'file' && readers?.has(place) && belongsToSqlite(place);
    const heldBy = (isDatabase ? readers : writers)?.get(place);
    const keepsContent = async (): Promise<boolean> =>
      wanted?.kind === 'skipped' ||
      (now?.kind === 'file' &&
        wanted?.kind === 'file' &&
        isSameOnDisk(project.store, { ...now, mode: wanted.mode }, source.store, wanted));
    // A journal shares the fate of its database.
    const isJournal = (): boolean => writers?.has(databaseBeside(place) ?? '') === true;
    if (!heldBy || now?.kind !== 'file' || isJournal() || (await keepsContent())) result.files.push(file);
    else if (wanted?.kind === 'file' && (isDatabase || isText(place))) result.files.push({ ...file, heldBy });
    else if (force) {
      result.files.push(file);
      result.warnings.push(`${heldBy} has ${path} open, and is left with a deleted copy. Restart it.`);
    } else result.left.push({ path, why: `${heldBy} has it open for writing. Stop that first`, failed: true });
  }
  return result;
}
