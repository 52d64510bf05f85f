import { readStandardInput } from '../assist-options.ts';
import type { Terminal } from './terminal.ts';

/** Asks on a terminal, with nothing shown, or else reads standard input. Undefined if nothing was given. */
export async function readSecret(terminal: Terminal, message: string): Promise<string | undefined> {
  let text: unknown;
  if (terminal.interactive) {
    const { password } = await import('@clack/prompts');
    text = await password({ message, output: process.stderr });
  } else if (!process.stdin.isTTY) text = await readStandardInput();
  return typeof text === 'string' && text.trim() ? text : undefined;
}
