import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { expandHome } from '../../platform/disk/paths.ts';
import type { Call, ParsedCommand } from './shell/call.ts';
import { statOf } from './shell/paths-of.ts';

const PATH_KEY = /path|file|dir|folder|source|src|dest|target|output|^(from|to)$/i;
const DESTINATION_KEY = /dest|dst|target|new|^to/i;
const WORKING_FOLDER_KEY = /cwd|work(ing|space|dir)|root|repo|project/i;
const MOST_PATHS = 200;
const DEEPEST = 4;

type Named = [key: string, file: string];

function* pathsIn(value: unknown, key: string, depth: number): Generator<Named> {
  if (typeof value === 'string') {
    const text = value.replace(/^file:\/\/(.*)/, (_, rest: string) =>
      rest.replace(/(%[0-7][\da-f])/gi, decodeURIComponent),
    );
    const isPath = PATH_KEY.test(key) ? !text.includes('://') : /^(~|\.\.)?\/[^/*\s]/.test(text);
    if (isPath && /^[^\n\0]{1,4096}$/.test(text)) yield [key, text];
  } else if (value && typeof value === 'object' && depth < DEEPEST) {
    for (const [name, inner] of Object.entries(value))
      yield* pathsIn(inner, Array.isArray(value) ? key : name, depth + 1);
  }
}

/** The shell commands that would do as much to the paths as the tool's name suggests. */
function commandsLike(verbs: string[], named: Named[]): string[][] {
  const says = (pattern: RegExp): boolean => verbs.some((verb) => pattern.test(verb));
  const files = named.map(([, file]) => file);
  const isFolder = (file: string): boolean => statOf(file)?.isDirectory() === true;
  const destination = named.findLast(([key]) => DESTINATION_KEY.test(key))?.[1];
  const sources = files.filter((file) => file !== destination);
  if (destination && sources.length > 0 && says(/^(move|mv|rename)$/)) return [['mv', '--', ...sources, destination]];
  if (destination && sources.length > 0 && says(/^(copy|cp)$/)) return [['cp', '-r', '--', ...sources, destination]];
  // `delete_lines` and `remove_import` edit a file, and do not delete it.
  if (
    /(^| )(delete|remove|rm|rmdir|unlink|trash)( (files?|paths?|dir|director(y|ies)|folders?|recursive)|$)/.test(
      verbs.join(' '),
    )
  ) {
    return [['rm', '-r', '--', ...files]];
  }
  const onlyReads =
    says(/^(read|get|list|search|find|stat|view|show|info|tree|grep|glob)$/) &&
    !says(/^(write|edit|replace|save|update|create)$/);
  return onlyReads
    ? []
    : files.filter((file) => !isFolder(file) && statOf(path.dirname(file))).map((file) => ['>', '-a', '--', file]);
}

/** What a tool that is not known, such as an MCP server's, may do to the paths in its arguments. */
export function toolCommand(
  tool: string,
  input: object,
  { cwd, userHome }: Pick<Context, 'cwd' | 'userHome'>,
): ParsedCommand {
  const named: Named[] = [];
  for (const [key, file] of pathsIn(input, '', 0)) {
    if (!WORKING_FOLDER_KEY.test(key)) named.push([key, path.resolve(cwd, expandHome(file, userHome))]);
    if (named.length === MOST_PATHS) break;
  }
  const verbs = tool
    .replace(/^.*(__|:)/, '')
    .replace(/[A-Z]/g, ' $&')
    .toLowerCase()
    .split(/[^a-z]+/)
    .filter(Boolean);
  const calls = commandsLike(verbs, named).map(
    ([name = '', ...args]): Call => ({ program: name, name, args, cwd, env: {}, source: tool, written: new Map() }),
  );
  return { text: tool, cwd, userHome, calls, complete: false, cutShort: false };
}
