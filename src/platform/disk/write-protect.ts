// Nothing can be deleted from a folder without write permission, but it can be listed and read. Only root is not held by that.
import fs from 'node:fs';
import path from 'node:path';
import { lstatIfPresent } from './read.ts';

const PROTECTED = 0o500;
const OPEN = 0o700;

/** The folder and those below it, but for the ones named `except`. */
function foldersFrom(folder: string, except?: string): string[] {
  if (!lstatIfPresent(folder)?.isDirectory()) return [];
  const inner = fs
    .readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== except);
  return [folder, ...inner.flatMap(({ name }) => foldersFrom(path.join(folder, name), except))];
}

export function protectTree(top: string, except?: string): void {
  for (const folder of foldersFrom(top, except)) fs.chmodSync(folder, PROTECTED);
}

export function unprotectTree(top: string): void {
  for (const folder of foldersFrom(top)) if (!(fs.statSync(folder).mode & 0o200)) fs.chmodSync(folder, OPEN);
}

/** Opens a folder for just as long as a change takes. */
export function changeProtected(folder: string, change: () => void): void {
  fs.chmodSync(folder, OPEN);
  try {
    change();
  } finally {
    fs.chmodSync(folder, PROTECTED);
  }
}

/** Makes a protected folder inside another, or protects one again that a kill has left open. */
export function ensureProtected(folder: string): void {
  const stat = lstatIfPresent(folder);
  if (!stat) changeProtected(path.dirname(folder), () => fs.mkdirSync(folder, PROTECTED));
  else if (stat.mode & 0o200) fs.chmodSync(folder, PROTECTED);
}

export function removeProtected(top: string): void {
  if (!lstatIfPresent(top)) return;
  unprotectTree(top);
  fs.rmSync(top, { recursive: true, force: true });
}
