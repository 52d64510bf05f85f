import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds `dist/`, `hooks/` and `templates/`: a clone, an installed package or a runtime copy. */
export function packageRoot(): string {
  // This file and the chunk that it is bundled into both lie two folders down.
  return path.resolve(fileURLToPath(import.meta.url), '../../..');
}

/** The text of `templates/NAME`. */
export function readTemplate(name: string): string {
  return fs.readFileSync(path.join(packageRoot(), 'templates', name), 'utf8');
}
