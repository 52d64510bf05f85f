import path from 'node:path';
import { absolute, pathsOf } from './shell/paths-of.ts';
import { asText, isPattern, type Word } from './shell/word.ts';

const SYSTEM = /^\/((private\/)?(etc|var)|bin|boot|lib|lib64|sbin|usr(\/(s?bin|lib))?|System|Library|Applications)?$/;

export const isSystemFolder = (folder: string): boolean => SYSTEM.test(folder);

/** The folders that go whole. To delete all that is in one is to delete it. */
export function foldersOf(word: Word, cwd: Word): string[] {
  const whole = absolute(word, cwd);
  const name = path.basename(whole);
  const everything = isPattern(name) && /^(\.?\*+|\.\[[!^]\.\]\*|\.\?\?\*)$/.test(asText(name));
  return pathsOf(everything ? `${path.dirname(whole)}/` : whole, cwd);
}
