import fs from 'node:fs';
import { writeInPieces } from '../../../platform/disk/write-in-pieces.ts';
import { fromRaw } from '../../../platform/text/raw-path.ts';
import { type Contents, hasContent, type StateEntry } from '../format/entries.ts';
import { damaged } from '../format/manifest.ts';
import type { OpsState } from '../repository/ops-state.ts';

/** Writes an entry's content to a new file that only its owner can read, and checks it on the way. */
export async function extract(id: string, contents: Contents, entry: StateEntry, file: fs.PathLike): Promise<void> {
  const descriptor = fs.openSync(file, 'wx', 0o600);
  try {
    const isSound = await contents.stream(entry, (bytes) => writeInPieces(descriptor, bytes));
    if (!isSound) throw damaged(id, `checksum mismatch in ${fromRaw(entry.path)}`);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The paths whose stored content does not match its checksum. `verdicts` spares reading shared content twice. */
export async function findMismatches(
  { context }: OpsState,
  contents: Contents,
  entries: StateEntry[],
  verdicts = new Map<string, boolean>(),
): Promise<string[]> {
  const mismatches: string[] = [];
  for (const entry of entries.filter(hasContent)) {
    const name = fromRaw(entry.path);
    let done = 0;
    const show = ({ length }: Buffer): void => {
      done += length;
      context.progress(`Checking, ${Math.floor((100 * done) / entry.size)}%: ${name}`);
    };
    verdicts.set(entry.digest, verdicts.get(entry.digest) ?? (await contents.stream(entry, show)));
    if (!verdicts.get(entry.digest)) mismatches.push(name);
  }
  return mismatches;
}
