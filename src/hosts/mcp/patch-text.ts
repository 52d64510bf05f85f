import type { FilePatch } from '../../features/history/file-patch.ts';

/** A model's context is small, and hosts cut a long result short. */
export const MOST_FILES = 200;
const MOST_CHARACTERS = 20_000;

export interface ShownPatches {
  diff: (Omit<FilePatch, 'lines'> & { patch: string })[];
  /** Some files, or the end of a patch, are left out. */
  truncated: boolean;
}

export async function showPatches(patches: AsyncIterable<FilePatch>): Promise<ShownPatches> {
  const shown: ShownPatches = { diff: [], truncated: false };
  let room = MOST_CHARACTERS;
  for await (const { lines, ...facts } of patches) {
    if (shown.diff.length === MOST_FILES) return { ...shown, truncated: true };
    const text = lines.join('\n');
    shown.diff.push({ ...facts, patch: text.slice(0, room) });
    shown.truncated ||= text.length > room;
    room = Math.max(0, room - text.length);
  }
  return shown;
}
