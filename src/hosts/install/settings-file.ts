import fs from 'node:fs';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import type { HostSettings } from '../host.ts';
import type { HostFileChange } from './file-change.ts';
import { JsonText } from './json-text.ts';

const MAX_BYTES = 4 << 20;
export const NO_SETTINGS = '{}\n';

export interface SettingsFile {
  json: JsonText;
  exists: boolean;
  /** Its text, if that is only white space. */
  blank?: string;
  /** Runs an edit of `json`. It may return other text for the file, or null to have no file. */
  change(edit: () => string | null | undefined): HostFileChange;
}

/** Refuses a file that it cannot parse: whatever is written over one is lost. */
export function openSettings(file: string, syntax: HostSettings['syntax']): SettingsFile {
  const orRefuse = <T>(work: () => T): T => {
    try {
      return work();
    } catch (cause) {
      const hint = 'Correct the file, then run the command again.';
      const why = cause instanceof RangeError ? 'it is nested too deeply' : errorMessage(cause);
      throw new ClawbackError('settings', `${file} cannot be used: ${why}`, { hint, cause });
    }
  };
  const before = readSmallFile(file, MAX_BYTES);
  const { text, encode } = decodeTextFile(before ?? Buffer.alloc(0));
  const isBlank = text.trim() === '';
  const json = orRefuse(() => {
    if (!before && lstatIfPresent(file)) throw new Error(`it links to ${fs.readlinkSync(file)}, which is missing`);
    return new JsonText(isBlank ? NO_SETTINGS : text, syntax);
  });
  return {
    json,
    exists: before !== undefined,
    blank: before && isBlank ? text : undefined,
    change(edit) {
      const unedited = json.text;
      const instead = orRefuse(edit);
      if (json.text === unedited) return { file, before, after: before };
      // A host may come to keep keys in a file that we made.
      return { file, before, after: instead === null ? undefined : encode(instead ?? json.text), mode: 0o600 };
    },
  };
}
