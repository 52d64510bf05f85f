import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent, lstatIfPresent } from '../disk/read.ts';
import { isTemporary } from '../disk/temporary.ts';

const PARTS = ['dist', 'hooks', 'templates', 'references', 'SKILL.md', 'LICENSE', 'package.json'];

export interface PackageFile {
  /** Relative to the package's root. */
  name: string;
  bytes: Buffer;
  executable: boolean;
}

function* filesAt(root: string, name: string): Generator<PackageFile> {
  const target = path.join(root, name);
  if (!lstatIfPresent(target) || isTemporary(path.basename(name))) return;
  const stat = fs.statSync(target);
  if (!stat.isDirectory()) yield { name, bytes: fs.readFileSync(target), executable: (stat.mode & 0o100) !== 0 };
  else for (const child of listIfPresent(target).sort()) yield* filesAt(root, `${name}/${child}`);
}

/** All that clawback needs to run, with the skill and the scripts that it names. */
export function readPackageFiles(root: string): PackageFile[] {
  const scripts = listIfPresent(path.join(root, 'scripts'))
    .filter((name) => /\.(sh|ts)$/.test(name))
    .map((name) => `scripts/${name}`);
  return [...PARTS, ...scripts.sort(), 'scripts/cli/launch.sh'].flatMap((name) => [...filesAt(root, name)]);
}

export function contentHash(files: PackageFile[]): string {
  const hash = createHash('sha256');
  for (const { name, bytes, executable } of files)
    hash.update(`${name}\0${executable}\0${bytes.length}\0`).update(bytes);
  return hash.digest('hex').slice(0, 12);
}
