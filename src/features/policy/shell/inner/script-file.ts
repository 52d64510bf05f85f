import path from 'node:path';
import type { Call } from '../call.ts';
import { fileNamed, readNamed } from '../read-named.ts';
import { UNKNOWN, type Word } from '../word.ts';
import { commandsInCode } from './inline-code.ts';
import type { Unwrap } from './inner.ts';

const MOST_BYTES = 1 << 16;
/** Installed programs and generated launchers are judged by their names, as any tool is. */
const INSTALLED =
  /^\/(usr|s?bin|opt\/homebrew|nix|snap)\/|\/node_modules\/|\/(gradlew|mvnw|configure|activate|sail|bin\/clawback)$/;

function scriptText(word: Word, call: Call): Word | undefined {
  const file = fileNamed(word, call);
  const text = file === undefined || INSTALLED.test(file) ? undefined : readNamed(file, call, MOST_BYTES);
  // A script that was cut short would be misread from there on, and one that long is rarely the project's own.
  return text?.endsWith(UNKNOWN) || text?.includes('\0') ? undefined : text;
}

/** A program that is named by its path may be a script. */
export const scriptFile: Unwrap = (call) => {
  const { program, args, interpreter } = call;
  const text = program.includes('/') ? scriptText(program, call) : undefined;
  if (text === undefined) return undefined;
  const language = path.basename(interpreter ?? /^#!\s*(?:\S*\/env\s+(?:-S\s+)?)?(\S+)/.exec(text)?.[1] ?? 'sh');
  if (/^(ba|z|da|k|a)?sh$/.test(language)) return { script: text, words: args, file: program };
  // What is indented may be in a function that nothing calls.
  const certain = text
    .split('\n')
    .filter((line) => /^(await |(const |let )?\w+ = )?[\w.]+\(/.test(line) || /\b(import|require)\b/.test(line));
  return commandsInCode(certain.filter((line) => line.length < 2000).join('\n'));
};

export const sourcedFile: Unwrap = (call) => {
  const [file = UNKNOWN, ...words] = call.args;
  const script = scriptText(file, call);
  return script === undefined ? undefined : { script, words, file };
};
