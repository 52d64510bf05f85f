import type { Context } from '../../context/context.ts';
import { noteAliases } from './aliases.ts';
import type { ParsedCommand } from './shell/call.ts';
import { Reader } from './shell/reader.ts';
import { Scope } from './shell/scope.ts';

const MOST_CHARACTERS = 2 << 20;

const MOST_OPEN_SUBSTITUTIONS = 200;

/** The parser takes quadratic time over substitutions in substitutions, so it gets only what comes before too many. */
function shallowPart(text: string): string {
  let open = 0;
  for (const { 0: sign, index } of text.matchAll(/[$<>]\(|\)/g)) {
    open = Math.max(0, open + (sign === ')' ? -1 : 1));
    if (open > MOST_OPEN_SUBSTITUTIONS) return text.slice(0, index);
  }
  return text;
}

/** Takes a command line apart, as it would run in `context.cwd`. It runs nothing, and accepts any text. */
export function parseCommand(
  text: string,
  { cwd, env, userHome }: Pick<Context, 'cwd' | 'env' | 'userHome'>,
): ParsedCommand {
  if (text.length > MOST_CHARACTERS) return { text, cwd, userHome, calls: [], complete: false, cutShort: true };
  const reader = new Reader();
  const shallow = shallowPart(text);
  let cutShort = shallow !== text;
  try {
    reader.read(shallow, new Scope(cwd, { ...env, HOME: userHome }));
  } catch (error) {
    // Text that is too deep for the stack, or too long for a string: what was read so far is still judged.
    if (!(error instanceof RangeError)) throw error;
    cutShort = true;
  }
  noteAliases(reader.calls);
  cutShort ||= reader.cutShort;
  return { text, cwd, userHome, calls: reader.calls, complete: reader.complete && !cutShort, cutShort };
}
