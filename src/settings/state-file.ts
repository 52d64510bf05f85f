import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, writeAtomically } from '../platform/disk/durable.ts';
import { readJsonIfSound } from '../platform/disk/read.ts';

/** One that cannot be read counts as absent: trouble here must not stop a recovery. */
export function readState<State>(file: string): Partial<State> {
  try {
    return readJsonIfSound<State>(file) ?? {};
  } catch {
    return {};
  }
}

export async function writeState(file: string, state: unknown): Promise<void> {
  makePrivateFolder(path.dirname(file));
  await writeAtomically(file, JSON.stringify(state), { mode: 0o600 });
}

/** For what a read learns on its way. It never creates a store, and a full or read-only disk is no failure. */
export async function rememberState(file: string, state: unknown): Promise<void> {
  if (fs.existsSync(path.dirname(path.dirname(file)))) await writeState(file, state).catch(() => {});
}
