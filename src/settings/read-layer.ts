import { errorCode, errorMessage } from '../platform/errors/system-error.ts';
import { decodeTextFile } from '../platform/text/text-file.ts';
import { readSmallFile } from './read-small-file.ts';
import { schema } from './sections/index.ts';
import type { Values } from './settings.ts';
import { readState, rememberState } from './state-file.ts';
import type { Mistake } from './toml/mistakes.ts';

export const MAX_SETTINGS_BYTES = 256 * 1024;

/** One settings file. Where it has mistakes, the values that it had before them fill the gaps. */
export interface Layer {
  values: Values;
  mistakes: Mistake[];
}

interface Checked extends Layer {
  digest: string;
}

/** Covers the schema too, so that a file is checked again by a version of clawback that has other settings. */
function digestOf(file: string, bytes: Buffer): string {
  // Two lanes of FNV-1a, since loading `node:crypto` would slow every hook. A forged match only keeps the earlier values.
  const all = Buffer.concat([Buffer.from(JSON.stringify([file, schema])), bytes]);
  let low = 0x811c9dc5;
  let high = all.length;
  for (let at = 0; at < all.length; at++) {
    low = Math.imul(low ^ (all[at] ?? 0), 0x01000193);
    high = Math.imul(high ^ (low >>> 15), 0x01000193);
  }
  return `${high >>> 0}-${low >>> 0}`;
}

/** Reads a settings file, and parses it only if it differs from what `cacheFile` remembers. */
export async function readLayer(file: string, cacheFile: string | undefined): Promise<Layer> {
  const { digest, values: lastGood = {}, mistakes = [] } = cacheFile ? readState<Checked>(cacheFile) : {};
  let bytes: Buffer | undefined;
  try {
    bytes = readSmallFile(file, MAX_SETTINGS_BYTES);
  } catch (error) {
    const code = errorCode(error);
    const problem = code ? `cannot be read (${code})` : errorMessage(error).replace(`${file} `, '');
    return { values: lastGood, mistakes: [{ file, problem }] };
  }
  if (!bytes && !digest) return { values: {}, mistakes: [] };
  const checked: Checked = { digest: bytes ? digestOf(file, bytes) : '', values: {}, mistakes: [] };
  if (checked.digest === digest) return { values: lastGood, mistakes };
  if (bytes) {
    const { checkSettings } = await import('./check-settings.ts');
    const found = await checkSettings(file, decodeTextFile(bytes).text);
    checked.values = found.mistakes.length > 0 ? { ...lastGood, ...found.values } : found.values;
    checked.mistakes = found.mistakes;
  }
  if (cacheFile) await rememberState(cacheFile, checked);
  return checked;
}
