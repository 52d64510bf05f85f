import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { listIfPresent, lstatIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile, type TextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import type { Project } from '../../store/project.ts';
import type { SetupPart, SetupStep } from './step.ts';

const MAX_BYTES = 4 << 20;

const open = (file: string): TextFile => decodeTextFile(readSmallFile(file, MAX_BYTES) ?? Buffer.alloc(0));

/** Empty if there is no such file. */
export function textAt(root: string, name: string): string {
  const file = path.join(root, name);
  return fs.existsSync(file) && fs.statSync(file).isFile() ? open(file).text : '';
}

/** Removes a file, and the folders that only it was in. */
export function removeFile(root: string, name: string): void {
  fs.rmSync(path.join(root, name), { force: true });
  for (let folder = path.dirname(name); folder !== '.'; folder = path.dirname(folder)) {
    const target = path.join(root, folder);
    if (!lstatIfPresent(target)?.isDirectory() || listIfPresent(target).length > 0) return;
    fs.rmdirSync(target);
  }
}

interface TextEdit {
  part: SetupPart;
  name: string;
  /** From the file's text to what it should be. With nothing left, the file goes. */
  edit(text: string): string;
  detail?: string;
  /** For a file that is made. */
  mode?: number;
}

/** The step that an edit needs, if it needs one. The file keeps its encoding and its line ends. */
export function planEdit({ root, context }: Project, { part, name, edit, detail, mode }: TextEdit): SetupStep[] {
  const file = path.join(root, name);
  const before = textAt(root, name);
  if (edit(before) === before) return [];
  const stat = lstatIfPresent(file);
  // A cloned link could aim the edit at any file of the user's.
  if (!isInside(root, resolveExisting(file)) || (stat && !fs.statSync(file, { throwIfNoEntry: false })?.isFile())) {
    context.warn(`${name} is left as it is, since it is not a file inside the project.`);
    return [];
  }
  const goes = (text: string): boolean => text === '' && !stat?.isSymbolicLink();
  const apply = async (): Promise<void> => {
    // Read again, since an agent may have written to it while the plan was on the screen.
    const { text, encode } = open(file);
    if (edit(text) === text) return;
    if (goes(edit(text))) return removeFile(root, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    await writeAtomically(file, encode(edit(text)), { mode: stat ? undefined : mode });
  };
  if (goes(edit(before))) return [{ part, action: 'remove', subject: name, apply }];
  return [
    stat ? { part, action: 'update', subject: name, detail, apply } : { part, action: 'create', subject: name, apply },
  ];
}
