import fs from 'node:fs';
import { errorMessage } from '../errors/system-error.ts';

/** Clears away what work has left. A failure here must not make finished work read as failed, nor hide why it failed. */
export function tidyUp(clear: () => void, warn?: (message: string) => void): void {
  try {
    clear();
  } catch (error) {
    warn?.(`Some scratch files were left, which a later command removes: ${errorMessage(error)}`);
  }
}

export function removeScratch(file: string): void {
  tidyUp(() => fs.rmSync(file, { recursive: true, force: true }));
}
