import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { resolveExisting } from '../../platform/disk/paths.ts';
import { listIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';

const ID = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}._-]*$/u;
const MAX_ID_BYTES = 128;
const MAX_NOTE_BYTES = 4 << 20;

const isId = (id: string): boolean => ID.test(id) && Buffer.byteLength(id) <= MAX_ID_BYTES;

/** An id becomes a file's name, so it may not be a path. */
export function checkId(what: 'agent' | 'plan' | 'session', id: string): string {
  if (isId(id)) return id;
  throw new ClawbackError('usage', `"${id}" is not a valid ${what} id`, {
    hint: `Use letters, digits, "_", "." and "-", with no "." or "-" first, in up to ${MAX_ID_BYTES} bytes.`,
  });
}

/** A path under `.clawback/`. A cloned link could aim a read or a write at any file, so none is followed. */
export function notesPath(root: string, ...parts: string[]): string {
  const target = path.join(root, '.clawback', ...parts);
  for (let step = target; step !== root; step = path.dirname(step)) {
    if (!fs.lstatSync(step, { throwIfNoEntry: false })?.isSymbolicLink()) continue;
    throw new ClawbackError('refused', `${path.relative(root, step)} is a link, to ${resolveExisting(step)}`, {
      hint: 'Replace the link with a real file or folder.',
    });
  }
  return target;
}

/** The ids of the notes in a folder, in order. */
export function noteIds(folder: string): string[] {
  const names = listIfPresent(folder).filter((name) => name.endsWith('.json'));
  return names
    .map((name) => name.slice(0, -'.json'.length))
    .filter(isId)
    .sort();
}

/** A note's JSON, as `convert` makes sense of it. It returns undefined for a shape that it does not know. */
export function readNote<Note>(
  file: string,
  convert: (fields: Record<string, unknown>) => Note | undefined,
): Note | undefined {
  const bytes = readSmallFile(file, MAX_NOTE_BYTES);
  if (!bytes) return undefined;
  let cause: unknown;
  try {
    const note = convert(JSON.parse(decodeTextFile(bytes).text));
    if (note) return note;
  } catch (error) {
    cause = error;
  }
  throw new ClawbackError('damaged', `${file} is damaged`, { hint: 'Mend the file, or remove it.', cause });
}

/** Writes a note in one step, in a folder that git ignores whatever the project's own rules say. */
export async function writeNote(root: string, file: string, fields: object): Promise<void> {
  // A folder made here would pass for a new project, and `undo` would no longer bring the old one back.
  if (!fs.existsSync(root))
    throw new ClawbackError('not_found', `The folder ${root} is gone`, { hint: 'clawback undo' });
  const text = `${JSON.stringify(fields, null, 2)}\n`;
  if (Buffer.byteLength(text) > MAX_NOTE_BYTES) {
    throw new ClawbackError('usage', `${file} would be too large to read back`, { hint: 'Store less.' });
  }
  const ignore = path.join(path.dirname(file), '.gitignore');
  fs.mkdirSync(path.dirname(file), { recursive: true });
  if (!fs.lstatSync(ignore, { throwIfNoEntry: false })) await writeAtomically(ignore, '*\n');
  await writeAtomically(file, text, { mode: 0o600 });
}
