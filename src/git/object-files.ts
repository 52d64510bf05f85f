import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createInflate } from 'node:zlib';
import { resolveExisting } from '../platform/disk/paths.ts';
import { errorCode, isMissing } from '../platform/errors/system-error.ts';
import { readLoose } from './loose-object.ts';
import type { ObjectFormat } from './object-format.ts';
import { endsInItsChecksum } from './pack-checksum.ts';

const OUT_OF_REACH = new Set(['EACCES', 'EPERM', 'ELOOP', 'EISDIR', 'ENAMETOOLONG']);

/** What is missing or out of reach holds nothing that could be copied. Any other failure says nothing of what it holds. */
function orNothing<T>(read: () => T[], onRefused?: () => void): T[] {
  try {
    return read();
  } catch (error) {
    if (OUT_OF_REACH.has(errorCode(error) ?? '')) onRefused?.();
    else if (!isMissing(error)) throw error;
    return [];
  }
}

/** A folder of objects, then every one that it borrows from. */
export function objectFolders(objectsDir: string): string[] {
  const folders = new Set([objectsDir]);
  for (const folder of folders) {
    const lines = orNothing(() => fs.readFileSync(path.join(folder, 'info/alternates'), 'utf8').split('\n'));
    for (const line of lines.filter((text) => /^[^#\0]+$/.test(text))) {
      for (const found of orNothing(() => [resolveExisting(path.resolve(folder, line))])) folders.add(found);
    }
  }
  return [...folders];
}

/** The loose objects and whole packs in a folder of objects, by their paths in it. A pack comes before its index. */
export function objectFilesIn(objectsDir: string): string[] {
  return listObjectFiles(objectsDir);
}

/** The same, and tells of each folder that it may not list. */
export function listObjectFiles(objectsDir: string, onRefused?: () => void): string[] {
  const list = (folder: string): string[] => orNothing(() => fs.readdirSync(path.join(objectsDir, folder)), onRefused);
  const loose = list('')
    .filter((name) => /^[0-9a-f]{2}$/.test(name))
    .flatMap((folder) => list(folder).flatMap((name) => (/^[0-9a-f]{38,62}$/.test(name) ? `${folder}/${name}` : [])));
  const names = new Set(list('pack'));
  const packs = [...names].flatMap((name) => {
    const stem = /^([^.].*)\.idx$/.exec(name)?.[1];
    if (!stem || !names.has(`${stem}.pack`)) return [];
    return [`${stem}.pack`, `${stem}.promisor`, name].filter((file) => names.has(file)).map((file) => `pack/${file}`);
  });
  return [...packs, ...loose];
}

/** Whether `file` holds what `name`, one of `objectFilesIn`, says. */
export async function isSoundObjectFile(file: string, name: string, format: ObjectFormat): Promise<boolean> {
  if (name.startsWith('pack/')) return name.endsWith('.promisor') || endsInItsChecksum(file, format);
  const id = name.replace('/', '');
  const small = readLoose(file, id);
  if (small !== 'large') return small !== 'damaged';
  const hash = createHash(format);
  await pipeline(fs.createReadStream(file), createInflate(), hash).catch(() => {});
  return hash.read()?.toString('hex') === id;
}
