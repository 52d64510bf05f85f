import { shellWord } from '../../../platform/text/format.ts';
import { fromRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import { splitId } from '../../../sources/databases/engines.ts';
import { databasesIn, whyNotSaved } from '../../../sources/databases/state.ts';
import type { Left } from '../../../sources/description.ts';
import type { FileDifference } from '../../../sources/files/diff-files.ts';
import { byDataFolder, whyRunning } from '../../../sources/files/restore/data-folders.ts';
import { placeOf } from '../../../sources/place-of.ts';
import type { Project } from '../../../store/project.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Step } from '../turns.ts';

interface ServerData {
  /** The changes to servers' files, which are never weighed one by one. */
  all: Set<RawPath>;
  /** Those of them that stay, since their server runs. */
  running: RawPath[];
  left: Left[];
}

/** Finds what a step changed in the data folders of database servers. */
export async function serverData(
  project: Project,
  now: Snapshot,
  { shares }: Step,
  changes: FileDifference[],
  isNamed: (path: RawPath) => boolean,
): Promise<ServerData> {
  const found: ServerData = { all: new Set(), running: [], left: [] };
  for (const [folder, inside] of await byDataFolder(changes, now, ({ from }) => from)) {
    const paths = inside.map(({ path }) => path);
    for (const path of paths) found.all.add(path);
    if (!(await whyRunning(project, folder))) continue;
    found.running = found.running.concat(paths);
    const saved = [...(await databasesIn(inside.at(-1)?.from ?? now))];
    const hasRows = saved.some(([id, database]) => splitId(id).kind === folder.engine && !whyNotSaved(database));
    const failed = !hasRows || paths.some(isNamed);
    const command = `clawback restore ${shares.at(-1)?.from.id} ${shellWord(placeOf(project, folder.path))}`;
    const next = failed
      ? `To take all of it back, stop the server and run: ${command}`
      : 'Saved databases go back through the server';
    found.left.push({ path: fromRaw(folder.path), why: `the data of a running ${folder.server}. ${next}`, failed });
  }
  return found;
}
