import path from 'node:path';
import { peekText } from '../../../platform/text/peek-text.ts';
import type { DatabaseAddress } from './address.ts';
import type { Variables } from './variables.ts';

/** How a framework's command is started. */
export interface FrameworkRun {
  folder: string;
  /** The variables of its process. */
  env: Variables;
  /** The environment that an option names, such as `test`. */
  environment?: string;
  /** The configuration that an option names: a file, or for Django a module. */
  config?: string;
}

/** The databases that it would connect to. Empty if nothing is configured. */
export type FrameworkReader = (run: FrameworkRun) => DatabaseAddress[];

/** The first of these files that is there. */
export function firstFile(folder: string, names: (string | undefined)[]): { file: string; text: string } | undefined {
  for (const name of names) {
    const file = name && path.resolve(folder, name);
    const found = file && peekText(file);
    if (found) return { file, text: found.text };
  }
  return undefined;
}

export const listOf = (address: DatabaseAddress | undefined): DatabaseAddress[] => (address ? [address] : []);
