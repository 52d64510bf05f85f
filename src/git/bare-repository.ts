import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, syncPath, writeAtomically } from '../platform/disk/durable.ts';
import { readIfPresent } from '../platform/disk/read.ts';
import type { ObjectFormat } from './object-format.ts';

function configText(format: ObjectFormat): string {
  const lines = [
    '[core]',
    `\trepositoryformatversion = ${format === 'sha1' ? 0 : 1}`,
    '\tbare = true',
    '\tfsync = all',
    '[gc]',
    '\tauto = 0',
    '\tpruneExpire = never',
    ...(format === 'sha1' ? [] : ['[extensions]', `\tobjectformat = ${format}`]),
  ];
  return `${lines.join('\n')}\n`;
}

const FOLDERS = ['objects/pack', 'objects/info', 'refs'];
const missingFolders = (dir: string): string[] => FOLDERS.filter((name) => !fs.existsSync(path.join(dir, name)));

function dueFiles(dir: string, format: ObjectFormat): [name: string, text: string][] {
  const files = Object.entries({ HEAD: 'ref: refs/heads/main\n', config: configText(format) });
  return files.filter(([name, text]) => readIfPresent(path.join(dir, name))?.toString() !== text);
}

export function isSoundBareRepository(dir: string, format: ObjectFormat): boolean {
  return missingFolders(dir).length + dueFiles(dir, format).length === 0;
}

/** Makes a bare repository, or mends the files that git needs to open it. No template of the user's gets in. */
export async function ensureBareRepository(dir: string, format: ObjectFormat): Promise<void> {
  const missing = missingFolders(dir);
  for (const name of missing) makePrivateFolder(path.join(dir, name));
  for (const [name, text] of dueFiles(dir, format)) await writeAtomically(path.join(dir, name), text);
  if (missing.length > 0) for (const folder of ['objects', '.', '..', '../..']) await syncPath(path.join(dir, folder));
}
