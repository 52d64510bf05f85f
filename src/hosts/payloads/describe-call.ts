import { createHash } from 'node:crypto';
import path from 'node:path';
import type { Fields } from '../../platform/text/json-values.ts';
import type { HostToolCall, ToolKind } from '../events.ts';
import type { RawCall, Tools } from './adapter.ts';
import { fields, items, text } from './fields.ts';

const FILE_KEYS = ['file_path', 'filePath', 'notebook_path', 'path', 'target_file'];
const LIST_KEYS = ['files', 'paths', 'replacements'];
const FOLDER_KEYS = ['workdir', 'dir_path', 'working_directory', 'cwd'];
const PATCH_KEYS = ['command', 'input', 'patchText', 'patch'];
const PATCHED_FILE = /^[ \t]*\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.+)$/gm;

const textsAt = (input: Fields, keys: string[]): string[] => keys.flatMap((key) => text(input[key]) ?? []);

function kindOf(tools: Tools, name: string, input: Fields): ToolKind {
  const kind = (['read', 'edit', 'shell'] as const).find((each) => tools[each].includes(name)) ?? 'other';
  return kind === 'shell' && commandOf(input) === undefined ? 'other' : kind;
}

const quoted = (words: unknown[]): string =>
  words.map((word) => `'${String(word).replaceAll("'", `'\\''`)}'`).join(' ');

function commandOf(input: Fields): string | undefined {
  const command = input.command ?? input.cmd;
  if (command !== undefined) {
    const line = text(command) ?? text(quoted(items(command)));
    return line && text([line, quoted(items(input.args))].filter(Boolean).join(' '));
  }
  // Each of several commands gets a shell of its own.
  const lines = [input.commands]
    .flat()
    .flatMap((each) => text(each) ?? (each ? commandOf(fields(each)) : undefined) ?? []);
  return lines.length > 1 ? lines.map((line) => `(\n${line}\n)`).join('\n') : lines[0];
}

/** An edit of several files has a list of names, or of edits that each name one. */
function namedFiles(input: Fields): string[] {
  const patched = textsAt(input, PATCH_KEYS).flatMap((patch) => [...patch.matchAll(PATCHED_FILE)]);
  const listed = LIST_KEYS.flatMap((key) => items(input[key])).flatMap(
    (each) => text(each) ?? textsAt(fields(each), FILE_KEYS),
  );
  return [...textsAt(input, FILE_KEYS), ...listed, ...patched.map(([, name = '']) => name.trim())];
}

/** Some tools take their one argument bare. */
function argumentsOf({ shell }: Tools, name: string, input: unknown): Fields {
  if (typeof input !== 'string' && !Array.isArray(input)) return fields(input);
  return shell.includes(name) ? { commands: input } : { input };
}

/** Works out what a call will run, or which files it will write. `cwd` is the agent's working folder. */
export function describeCall(tools: Tools, raw: RawCall, cwd: string, userHome: string): HostToolCall {
  const resolve = (name: string): string =>
    path.resolve(
      cwd,
      name.replace(/^~(?=\/|$)/, () => userHome),
    );
  const name = text(raw.name) ?? 'unknown';
  const input = argumentsOf(tools, name, raw.input);
  const kind = kindOf(tools, name, input);
  const digest = (): string => createHash('sha1').update(JSON.stringify(input)).digest('hex').slice(0, 12);
  const call = { id: text(raw.id) ?? `${name}-${digest()}`, name, kind, input, cwd, files: [] };
  const files = kind === 'shell' ? [] : [...new Set(namedFiles(input).map(resolve))];
  // A tool that is not known is taken to run the command that it is given, and to write the files.
  const command = kind === 'shell' || kind === 'other' ? commandOf(input) : undefined;
  if (command === undefined) return { ...call, files };
  return { ...call, files, command, cwd: resolve(textsAt(input, FOLDER_KEYS)[0] ?? '.') };
}
