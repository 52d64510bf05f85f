import { escapeControls } from '../../platform/text/format.ts';
import type { Terminal } from './terminal.ts';

const PIPED_WIDTH = 160;

/** How long a line that sums something up may be. */
export const lineWidth = ({ columns }: Terminal): number => columns || PIPED_WIDTH;

/** Text on one line of at most this many characters, with its control characters written out. */
export function clip(text: string, width: number): string {
  const characters = [...escapeControls(text.replace(/\s+/g, ' ').trim())];
  return characters.length > width ? `${characters.slice(0, Math.max(0, width - 1)).join('')}…` : characters.join('');
}
