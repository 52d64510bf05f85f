import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { upwards } from '../../platform/disk/paths.ts';
import { lstatIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import { userFile } from '../../settings/places.ts';
import { crontabFolders, watchCrontab } from '../../sources/crontab/watched.ts';
import { stampOfFiles } from '../../sources/files/stamp.ts';
import { configurationHomes, configurationPaths, withTargets } from '../../sources/files/user-configuration.ts';
import { HOME_STORE, homeStoreDir } from '../../store/home-store.ts';
import { openPlacesProject } from '../../store/places-project.ts';
import { captureAndRecord } from './record-capture.ts';

export interface SavedConfiguration {
  /** Its id in the home store. */
  snapshot: string;
  paths: string[];
}

/** What tells that the home store's newest snapshot still holds, at the cost of one look at each file. */
interface ConfigurationStamps extends SavedConfiguration {
  /** The length of the timeline. */
  size: number;
  homes: string;
  files: string[];
  stamp?: string;
  /** No file's time shows a change of the crontab. */
  mustReadCrontab: boolean;
}

/** What a call can do: `edit` files, run a `command`, or run one that names the `crontab`. */
export type CallAbility = 'edit' | 'command' | 'crontab';

/** A path and all below it or, for one that is missing, the first name on the way that would have to appear. */
function filesToWatch(file: string): string[] {
  if (!fs.existsSync(file)) return [[...upwards(file)].findLast((at) => !fs.existsSync(at)) ?? file];
  try {
    const inside = fs.readdirSync(file, { withFileTypes: true });
    return [
      file,
      ...inside.flatMap((entry) => (entry.isDirectory() ? filesToWatch : String)(path.join(file, entry.name))),
    ];
  } catch {
    return [file];
  }
}

/** Finds or takes a snapshot of the home store that holds the user's configuration as it is now. */
export async function saveConfiguration(
  context: Context,
  ability: CallAbility,
  reason: string,
): Promise<SavedConfiguration> {
  const dir = homeStoreDir(context.home);
  const stampsFile = path.join(dir, 'cache/stamps.json');
  const known = readJsonIfSound<ConfigurationStamps>(stampsFile);
  const isCurrent =
    known?.stamp &&
    known.homes === configurationHomes(context) &&
    (ability === 'edit' || (ability === 'command' && !known.mustReadCrontab)) &&
    known.size === lstatIfPresent(path.join(dir, 'timeline.jsonl'))?.size &&
    known.stamp === stampOfFiles(known.files);
  if (isCurrent) return known;

  const project = await openPlacesProject(context, HOME_STORE);
  return project.store.withLock(async (writer) => {
    if (ability === 'crontab') watchCrontab(dir);
    const spools = crontabFolders(project);
    const paths = configurationPaths(context, project.settings).flatMap(withTargets);
    const watched = paths.flatMap(filesToWatch);
    const files = [...new Set([...watched, ...(spools ?? []), userFile(context.home)])];
    // Before the capture, so that a change during it shows next time.
    const stamp = stampOfFiles(files);
    const { id } = await captureAndRecord(project, writer, {}, { kind: 'auto', reason });
    const stamps = {
      snapshot: id,
      paths,
      size: project.store.timeline.size,
      homes: configurationHomes(context),
      files,
      stamp,
      mustReadCrontab: spools?.length === 0,
    };
    fs.rmSync(stampsFile, { force: true });
    fs.writeFileSync(stampsFile, JSON.stringify(stamps satisfies ConfigurationStamps));
    return stamps;
  });
}
