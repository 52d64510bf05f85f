import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile, type TextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import type { Project } from '../../store/project.ts';
import type { SetupPart, SetupStep } from './step.ts';

const MAX_BYTES = 4 << 20;

const open = (file: string): TextFile => decodeTextFile(readSmallFile(file, MAX_BYTES) ?? Buffer.alloc(0));

const openIfFile = (file: string): TextFile =>
  fs.existsSync(file) && fs.statSync(file).isFile() ? open(file) : decodeTextFile(Buffer.alloc(0));

/** Empty if there is no such file. */
export const textAt = (root: string, name: string): string => openIfFile(path.join(root, name)).text;

/** Removes a file, and the folders that only it was in. */
export function removeFile(root: string, name: string): void {
  fs.rmSync(path.join(root, name), { force: true });
  for (let folder = path.dirname(name); folder !== '.'; folder = path.dirname(folder)) {
    const target = path.join(root, folder);
    if (!lstatIfPresent(target)?.isDirectory() || listIfPresent(target).length > 0) return;
    fs.rmdirSync(target);
  }
}

type FileReader = 'utf8' | 'git' | 'sh';

/** The text as the file had it, unless its reader would then not understand it. */
export function encodeFor(reader: FileReader | undefined, { encode }: TextFile, text: string): Buffer {
  const bytes = encode(text);
  if (!reader) return bytes;
  if (bytes.includes(0)) return Buffer.from(text);
  // Git passes over a byte order mark and the CR of a CRLF. A shell takes both for part of a command.
  const unreadable = { utf8: undefined, git: /\r(?!\n)/g, sh: /^\xef\xbb\xbf|\r\n?/g }[reader];
  if (!unreadable) return bytes;
  const mended = bytes.toString('latin1').replace(unreadable, (found) => (found.startsWith('\r') ? '\n' : ''));
  return Buffer.from(mended, 'latin1');
}

function refusalOf(file: string, reader: FileReader | undefined, text: string): ClawbackError | undefined {
  if (reader === 'git' && lstatIfPresent(file)?.isSymbolicLink()) {
    return new ClawbackError('refused', 'it is a link, which git does not read', { hint: 'Put a copy in its place.' });
  }
  if (!reader || !text.includes('\0')) return undefined;
  const message = 'it holds NUL bytes, as UTF-16 with no byte order mark does';
  return new ClawbackError('refused', message, { hint: 'Save it as UTF-8, then run the command again.' });
}

interface TextEdit {
  part: SetupPart;
  name: string;
  /** From the file's text to what it should be. With nothing left, the file goes. */
  edit(text: string): string;
  /** What must be able to read the result. Any program that takes UTF-8, unless git or a shell asks for more. */
  reader?: FileReader;
  detail?: string;
  /** For a file that is made. */
  mode?: number;
}

/** The step that an edit needs, if it needs one. The file keeps its encoding and line ends where its reader allows. */
export function planEdit(
  { root, context }: Project,
  { part, name, edit, reader, detail, mode }: TextEdit,
): SetupStep[] {
  const file = path.join(root, name);
  const found = openIfFile(file);
  const before = found.text;
  const isReadable = encodeFor(reader, found, before).equals(found.encode(before));
  const refusal = refusalOf(file, reader, before);
  if (edit(before) === before && isReadable && !refusal) return [];
  const stat = lstatIfPresent(file);
  // A cloned link could aim the edit at any file of the user's.
  if (!isInside(root, resolveExisting(file)) || (stat && !fs.statSync(file, { throwIfNoEntry: false })?.isFile())) {
    context.warn(`${name} is left as it is, since it is not a file inside the project.`);
    return [];
  }
  const goes = (text: string): boolean => text === '' && !stat?.isSymbolicLink();
  const apply = async (): Promise<void> => {
    if (refusal) throw refusal;
    // Read again, since an agent may have written to it while the plan was on the screen.
    const now = open(file);
    const text = edit(now.text);
    if (text === now.text && isReadable) return;
    if (goes(text)) return removeFile(root, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    await writeAtomically(file, encodeFor(reader, now, text), { mode: stat ? undefined : mode });
  };
  const changes = [detail, !isReadable && 'saved as plain UTF-8, since it could not be read as it was'];
  if (goes(edit(before))) return [{ part, action: 'remove', subject: name, apply }];
  return [
    stat
      ? { part, action: 'update', subject: name, detail: changes.filter(Boolean).join('; ') || undefined, apply }
      : { part, action: 'create', subject: name, apply },
  ];
}
