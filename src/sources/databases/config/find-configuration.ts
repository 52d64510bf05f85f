import fs from 'node:fs';
import { toRaw } from '../../../platform/text/raw-path.ts';
import type { Place } from '../../../store/manifest.ts';
import type { CaptureRun } from '../../capture-run.ts';
import { stampOfFiles } from '../../files/stamp.ts';
import { knownFile } from '../memory.ts';
import { configFiles } from './config-files.ts';
import type { Configuration } from './known-databases.ts';

const found = new WeakMap<CaptureRun, Promise<Configuration>>();

async function find({ project, options: { databases = [] }, cache: { memory } }: CaptureRun): Promise<Configuration> {
  const folders = configFiles(project.root);
  const known = knownFile(project.store);
  if (folders.size === 0 && !fs.existsSync(known)) return { files: [] };
  const files = [...folders].flatMap(([folder, names]) => names.map((name) => `${folder}/${name}`));
  const stamp = stampOfFiles([known, ...files]);
  const isCurrent = stamp !== undefined && stamp === memory.configuration?.stamp;
  if (isCurrent && memory.configuration?.isEmpty && databases.length === 0) return { files: [] };
  const { databasesToSave, refreshKnown } = await import('./known-databases.ts');
  if (!isCurrent) await refreshKnown(project, folders);
  const configuration = await databasesToSave(project, databases);
  memory.configuration = { stamp, isEmpty: !configuration.servers && configuration.files.length === 0 };
  return configuration;
}

/** The SQLite files outside the project that its configuration names. */
export const configuredPlaces = async (run: CaptureRun): Promise<Place[]> =>
  (await findConfiguration(run)).files.map((file) => ({ path: toRaw(file), seal: true, database: true }));

/** Reads the project's configuration only when one of its files has changed. */
export function findConfiguration(run: CaptureRun): Promise<Configuration> {
  const configuration = found.get(run) ?? find(run);
  found.set(run, configuration);
  return configuration;
}
