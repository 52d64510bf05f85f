import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeAtomically } from '../src/platform/disk/durable.ts';
import { readIfPresent } from '../src/platform/disk/read.ts';

export const checkout: string = fileURLToPath(new URL('..', import.meta.url));

/** Text by its path in the checkout. */
export type Files = Map<string, string>;

export function differing(files: Files): Files {
  return new Map([...files].filter(([name, text]) => readIfPresent(path.join(checkout, name))?.toString() !== text));
}

/** Writes in order, and only what differs, so that a command that is running meanwhile never meets half a file. */
export async function writeFiles(files: Files): Promise<void> {
  for (const [name, text] of differing(files)) {
    const file = path.join(checkout, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    await writeAtomically(file, text, { mode: text.startsWith('#!') ? 0o755 : 0o644, sync: false });
  }
}

export function removeFiles(names: string[]): void {
  for (const name of names) fs.rmSync(path.join(checkout, name), { force: true });
}
