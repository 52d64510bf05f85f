import fs from 'node:fs';
import path from 'node:path';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import { copyPath, digestOf } from '../../settings/trusted-files/review-files.ts';
import { approvedFiles } from './approved-files.ts';
import type { ExtensionScope } from './scope.ts';

const MAX_BYTES = 4 << 20;

/** From the weakest to the strongest. */
const ORIGINS = ['user_extension', 'project_extension', 'user', 'project'] as const;
export type FileOrigin = (typeof ORIGINS)[number];

/** A file that defines hooks or a custom command. */
export interface DefinitionFile {
  origin: FileOrigin;
  /** Where a person edits it. */
  file: string;
  /** What is read: for a project's file that is in force, its approved copy. */
  readFrom: string;
  /** Its path below `.clawback` or `CLAWBACK_HOME`, or below its extension. */
  inner: string;
  /** What its paths are relative to: the project, `CLAWBACK_HOME` or its extension. */
  base: string;
}

export interface DefinitionKind {
  /** Its name in the record of approvals. */
  id: string;
  /** The definition files below `.clawback` or `CLAWBACK_HOME`, relative to that folder. */
  list(folder: string): string[];
  /** Tells them from the scripts that are approved with them. */
  pattern: RegExp;
}

export interface LayeredFiles {
  /** The weakest first. */
  inForce: DefinitionFile[];
  /** The same, with the project's files as they are now, approved or not. */
  written: DefinitionFile[];
  /** The approved copy of each of the project's files, scripts too, by its absolute path. */
  copies: Record<string, string>;
  /** The project's files that are new, changed or gone since they were approved, relative to the project. */
  waiting: string[];
}

export const isOfProject = (origin: string): boolean => origin.startsWith('project');

export function readDefinition(file: string): string | undefined {
  const bytes = readSmallFile(file, MAX_BYTES);
  return bytes && decodeTextFile(bytes).text;
}

function describe(owner: 'user' | 'project', top: string, name: string, readFrom?: string): DefinitionFile {
  const folder = owner === 'user' ? top : path.join(top, '.clawback');
  const file = path.join(folder, name);
  const [, extension, inner = name] = /^(extensions\/[^/]+)\/(.*)$/s.exec(name) ?? [];
  const base = extension ? path.join(folder, extension) : top;
  return { origin: extension ? `${owner}_extension` : owner, file, readFrom: readFrom ?? file, inner, base };
}

function differs(file: string, digest: string | undefined): boolean {
  try {
    const bytes = readSmallFile(file, MAX_BYTES);
    return !bytes || digestOf(bytes) !== digest;
  } catch {
    return true;
  }
}

const byStrength = (a: DefinitionFile, b: DefinitionFile): number =>
  ORIGINS.indexOf(a.origin) - ORIGINS.indexOf(b.origin) || (a.file < b.file ? -1 : 1);

/** The user's, the project's and the extensions' files of one kind. */
export function layeredFiles(scope: ExtensionScope, kind: DefinitionKind): LayeredFiles {
  const { root, context } = scope;
  const users = kind.list(context.home).map((name) => describe('user', context.home, name));
  const files: LayeredFiles = { inForce: [...users], written: [...users], copies: {}, waiting: [] };
  if (root) {
    const { digests = {}, settingsDir = '' } = approvedFiles(scope, kind.id) ?? {};
    for (const [relative, digest] of Object.entries(digests)) {
      const copy = copyPath(settingsDir, digest, relative);
      files.copies[path.join(root, relative)] = copy;
      const name = /^\.clawback\/(.*)$/s.exec(relative)?.[1];
      if (name && kind.pattern.test(name)) files.inForce.push(describe('project', root, name, copy));
    }
    const present = kind.list(path.join(root, '.clawback'));
    files.written.push(...present.map((name) => describe('project', root, name)));
    // What a worktree has from its main checkout need not be on its branch.
    const isOwn = settingsDir === scope.settingsDir;
    const expected = Object.keys(digests).filter((relative) => isOwn || fs.existsSync(path.join(root, relative)));
    const known = new Set([...present.map((name) => `.clawback/${name}`), ...expected]);
    files.waiting = [...known].filter((relative) => differs(path.join(root, relative), digests[relative]));
  }
  files.inForce.sort(byStrength);
  files.written.sort(byStrength);
  return files;
}
