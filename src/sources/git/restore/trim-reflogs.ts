import fs from 'node:fs';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { joinLines, plural } from '../../../platform/text/format.ts';
import { below, fromRaw, joinRaw, onDisk, type RawPath, rawBytes, toRaw } from '../../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import { idsIn, linesOf } from '../reflogs.ts';
import { wholeAmong } from '../stored-history.ts';

/** An entry begins with the commit that it left, and the one that it led to. Only the second makes it worth keeping. */
function soundEntry(line: string, whole: Set<string>): string[] {
  const [left = '', reached = ''] = line.split(' ', 2);
  const isGone = (word: string): boolean => idsIn(word).some((id) => !whole.has(id));
  if (isGone(reached)) return [];
  return [isGone(left) ? '0'.repeat(left.length) + line.slice(left.length) : line];
}

/**
 * Takes the entries whose commits the store lacks, which would break `git fsck`, out of the reflogs that were written
 * to `dir`. Returns the commits of the rest.
 */
export async function trimReflogs(source: Snapshot, state: RepositoryState, dir: string): Promise<string[]> {
  const reflogs = new Map<RawPath, string[]>();
  for await (const [at, { kind }] of source.walk(joinRaw(state.dir, 'logs'))) {
    const file = joinRaw(toRaw(dir), below(state.dir, at));
    // From the disk, since git has added to the reflog of a ref that was set, and taken that of one that was deleted.
    if (kind === 'file' && lstatIfPresent(onDisk(file))?.isFile())
      reflogs.set(file, linesOf(fs.readFileSync(onDisk(file))));
  }
  const commits = await wholeAmong(source, state, [...reflogs.values()].flat().flatMap(idsIn));
  const whole = new Set(commits);
  let cut = 0;
  for (const [file, lines] of reflogs) {
    const kept = lines.flatMap((line) => soundEntry(line, whole));
    if (kept.join() === lines.join()) continue;
    // Made anew, since it may be read-only.
    const { mode } = fs.statSync(onDisk(file));
    fs.rmSync(onDisk(file));
    fs.writeFileSync(onDisk(file), rawBytes(joinLines(kept)), { mode });
    cut += lines.length - kept.length;
  }
  if (cut > 0)
    source.store.context.warn(
      `${fromRaw(state.dir)} comes back without ${plural(cut, 'reflog line')}: git had lost the commits before the snapshot could copy them`,
    );
  return commits;
}
