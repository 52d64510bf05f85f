import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../platform/disk/durable.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';
import { type WatcherHome, watchFolder } from './places.ts';

const fileOf = (context: WatcherHome): string => path.join(watchFolder(context), 'kept.json');

/** The projects that `watch start` has asked for. Every watcher covers them, until `watch stop`. */
export const keptProjects = (context: WatcherHome): string[] =>
  (readJsonIfSound<string[]>(fileOf(context)) ?? []).filter((root) => fs.existsSync(root));

export const keepProject = (context: WatcherHome, root: string): Promise<void> =>
  writeAtomically(fileOf(context), JSON.stringify([...new Set([...keptProjects(context), root])]), { sync: false });

export const forgetKeptProjects = (context: WatcherHome): void => fs.rmSync(fileOf(context), { force: true });
