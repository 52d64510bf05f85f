import { createHash } from 'node:crypto';
import path from 'node:path';
import type { Fields, HostToolCall, ToolKind } from '../events.ts';
import type { RawCall, Tools } from './adapter.ts';
import { fields, items, text } from './fields.ts';

const FILE_KEYS = ['file_path', 'filePath', 'notebook_path', 'path', 'target_file'];
const FOLDER_KEYS = ['workdir', 'dir_path', 'working_directory', 'cwd'];
const PATCH_KEYS = ['command', 'input', 'patchText', 'patch'];
const PATCHED_FILE = /^[ \t]*\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.+)$/gm;

const textsAt = (input: Fields, keys: string[]): string[] => keys.flatMap((key) => text(input[key]) ?? []);

function kindOf(tools: Tools, name: string, input: Fields): ToolKind {
  const kind = (['read', 'edit', 'shell'] as const).find((each) => tools[each].includes(name)) ?? 'other';
  return kind === 'shell' && commandOf(input) === undefined ? 'other' : kind;
}

function commandOf({ command }: Fields): string | undefined {
  const words = items(command).map((word) => `'${String(word).replaceAll("'", `'\\''`)}'`);
  return text(command) ?? text(words.join(' '));
}

function namedFiles(input: Fields): string[] {
  const patched = textsAt(input, PATCH_KEYS).flatMap((patch) => [...patch.matchAll(PATCHED_FILE)]);
  return [...textsAt(input, FILE_KEYS), ...patched.map(([, name = '']) => name.trim())];
}

/** Works out what a call will run, or which files it will write. `cwd` is the agent's working folder. */
export function describeCall(tools: Tools, raw: RawCall, cwd: string, userHome: string): HostToolCall {
  const resolve = (name: string): string =>
    path.resolve(
      cwd,
      name.replace(/^~(?=\/|$)/, () => userHome),
    );
  const name = text(raw.name) ?? 'unknown';
  const input = fields(raw.input);
  const kind = kindOf(tools, name, input);
  const digest = (): string => createHash('sha1').update(JSON.stringify(input)).digest('hex').slice(0, 12);
  const call = { id: text(raw.id) ?? `${name}-${digest()}`, name, kind, input, cwd, files: [] };
  if (kind === 'other') return call;
  if (kind !== 'shell') return { ...call, files: [...new Set(namedFiles(input).map(resolve))] };
  return { ...call, command: commandOf(input), cwd: resolve(textsAt(input, FOLDER_KEYS)[0] ?? '.') };
}
