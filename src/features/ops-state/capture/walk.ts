import fs from 'node:fs';
import path from 'node:path';
import { isTemporary } from '../../../platform/disk/temporary.ts';
import { errorCode, isMissing } from '../../../platform/errors/system-error.ts';
import type { IgnoreRules } from '../../../platform/text/ignore-rules.ts';
import { below, fromRaw, onDisk, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { isSecretPath } from '../../../secrets/secret-names.ts';
import { SIDECAR_SUFFIXES } from '../../../sources/sqlite/database-file.ts';
import { readHeader } from '../../../sources/sqlite/header.ts';
import { byPath, entryOf, SPECIAL, type StateEntry } from '../format/entries.ts';

export interface Root {
  path: RawPath;
  seal?: boolean;
  exclude?: IgnoreRules;
  /** Paths within it that were named too. Nothing excludes them. */
  nested?: Root[];
}

/** An entry whose content has not been read yet. */
export type FoundPath = StateEntry & { seal: boolean };

/** OpenClaw's settings and databases hold credentials, under whatever profile they are taken. */
const CREDENTIALS = /\/openclaw(-agent)?\.(json|sqlite)[^/]*$/;

export const holdsSecrets = (name: RawPath): boolean => isSecretPath(name) || CREDENTIALS.test(name);

/** SQLite takes only names that are UTF-8, so under any other a database is an ordinary file. */
export function isDatabase(name: RawPath): boolean {
  try {
    return (
      toRaw(fromRaw(name)) === name && fs.statSync(onDisk(name)).isFile() && readHeader(fromRaw(name)) !== undefined
    );
  } catch {
    return false;
  }
}

export function databaseOfSidecar(name: RawPath): RawPath | undefined {
  const suffix = SIDECAR_SUFFIXES.find((each) => name.endsWith(each));
  return suffix && name.slice(0, -suffix.length);
}

/** A database's copy holds what its journals do. */
export function isSidecar(name: RawPath): boolean {
  const database = databaseOfSidecar(name);
  return database !== undefined && isDatabase(database);
}

export const unreadable = (name: RawPath, error: unknown): StateEntry =>
  entryOf('skipped', name, { detail: `it cannot be read (${errorCode(error)})` });

/** What lies at one path now. Undefined if nothing does. */
export function look(name: RawPath): StateEntry | undefined {
  try {
    const stat = fs.lstatSync(onDisk(name));
    const facts = { mode: stat.mode & 0o7777, modifiedMs: Math.round(stat.mtimeMs) };
    if (stat.isDirectory()) return entryOf('dir', name, facts);
    if (stat.isSymbolicLink()) return entryOf('symlink', name, { detail: fs.readlinkSync(onDisk(name), 'latin1') });
    if (!stat.isFile()) return entryOf('skipped', name, { detail: SPECIAL });
    return entryOf(isDatabase(name) ? 'database' : 'file', name, { ...facts, size: stat.size });
  } catch (error) {
    return isMissing(error) ? undefined : unreadable(name, error);
  }
}

/** Everything at and below the roots, in order. Symlinks are not followed, and what vanishes meanwhile is left out. */
export function walk(roots: Root[]): FoundPath[] {
  const found = new Map<RawPath, FoundPath>();
  const visit = (root: Root, name: RawPath): void => {
    const entry = look(name);
    if (!entry || (entry.kind === 'file' && isSidecar(name))) return;
    if (name !== root.path && root.exclude?.verdict(below(root.path, name), entry.kind === 'dir')) return;
    found.set(name, { ...entry, seal: Boolean(root.seal || found.get(name)?.seal || holdsSecrets(name)) });
    if (entry.kind !== 'dir') return;
    let children: RawPath[] = [];
    try {
      children = fs.readdirSync(onDisk(name), 'latin1');
    } catch (error) {
      if (!isMissing(error)) found.set(name, { ...unreadable(name, error), seal: false });
    }
    for (const child of children) if (!isTemporary(child)) visit(root, path.join(name, child));
  };
  const start = (root: Root): void => {
    visit(root, root.path);
    for (const nested of root.nested ?? []) start(nested);
  };
  for (const root of roots) start(root);
  return [...found.values()].sort(byPath);
}
