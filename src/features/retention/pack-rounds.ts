import fs from 'node:fs';
import path from 'node:path';
import { ObjectIndex } from '../../git/object-index.ts';
import type { Budget } from '../../store/budget.ts';
import type { Objects } from '../../store/objects.ts';
import type { Reach } from './reach.ts';

/** A smaller pack is joined with the others, unless the disk is short of room. */
const LARGE_PACK_BYTES = 16 << 20;
const ROUND_BYTES = 128 << 20;

interface PackToRewrite {
  files: string[];
  /** The most that what is still needed of it can take. */
  bytes: number;
  /** The share of its objects that nothing reaches. */
  unused: number;
}

function packsAmong({ dir, format }: Objects, files: string[], reach: Reach): PackToRewrite[] {
  const byStem = new Map<string, string[]>();
  for (const name of files)
    byStem.set(name.replace(/\.\w+$/, ''), [...(byStem.get(name.replace(/\.\w+$/, '')) ?? []), name]);
  return [...byStem.values()].map((names) => {
    const ids = [...new ObjectIndex(dir, names, format).ids()];
    const unused = ids.filter((id) => !reach.objects.has(id)).length / Math.max(1, ids.length);
    return { files: names, unused, bytes: unused === 1 ? 0 : fs.statSync(path.join(dir, names[0] ?? '')).size };
  });
}

/**
 * The object files to repack, in rounds that each need little room. Those that free some come first, so that a full
 * disk can be cleaned. A pack in which at most the share `waste` lies unused is left out if it is large.
 */
export function packRounds(
  objects: Objects,
  files: string[],
  reach: Reach,
  { free, floor, waste }: Pick<Budget, 'free' | 'floor'> & { waste: number },
): string[][] {
  const roundBytes = Math.min(ROUND_BYTES, floor, free / 2);
  const packs = packsAmong(objects, files, reach)
    .filter(
      ({ bytes, unused }) => unused > waste || (bytes < LARGE_PACK_BYTES && (unused > 0 || bytes < roundBytes / 2)),
    )
    .sort((a, b) => Number(b.unused > 0) - Number(a.unused > 0) || a.bytes - b.bytes);
  const rounds: Omit<PackToRewrite, 'unused'>[] = [];
  for (const pack of packs) {
    const last = rounds.at(-1);
    if (!last || last.bytes + pack.bytes > roundBytes) rounds.push(pack);
    else {
      last.files.push(...pack.files);
      last.bytes += pack.bytes;
    }
  }
  return rounds.map((round) => round.files);
}
