import fs from 'node:fs';
import type { CaptureRun } from '../../capture-run.ts';
import { stampOfFiles } from '../../files/stamp.ts';
import { knownFile } from '../memory.ts';
import { configFiles } from './config-files.ts';
import type { Configuration } from './known-databases.ts';

const found = new WeakMap<CaptureRun, Promise<Configuration>>();

async function find({ project, cache: { memory } }: CaptureRun): Promise<Configuration> {
  const folders = configFiles(project.root);
  const known = knownFile(project.store);
  if (folders.size === 0 && !fs.existsSync(known)) return { files: [] };
  const files = [...folders].flatMap(([folder, names]) => names.map((name) => `${folder}/${name}`));
  const stamp = stampOfFiles([known, ...files]);
  const isCurrent = stamp !== undefined && stamp === memory.configuration?.stamp;
  if (isCurrent && memory.configuration?.isEmpty) return { files: [] };
  const { databasesToSave, refreshKnown } = await import('./known-databases.ts');
  if (!isCurrent) await refreshKnown(project, folders);
  const configuration = await databasesToSave(project);
  memory.configuration = { stamp, isEmpty: !configuration.servers && configuration.files.length === 0 };
  return configuration;
}

/** Reads the project's configuration only when one of its files has changed. */
export function findConfiguration(run: CaptureRun): Promise<Configuration> {
  const configuration = found.get(run) ?? find(run);
  found.set(run, configuration);
  return configuration;
}
