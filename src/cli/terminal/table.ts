import { escapeControls } from '../../platform/text/format.ts';
import type { Terminal } from './terminal.ts';

/** Prints rows in aligned columns, under a header if one is given. The last column is not padded. */
export function printTable(terminal: Terminal, rows: string[][], header?: string[]): void {
  const all = (header ? [header, ...rows] : rows).map((row) => row.map((cell) => escapeControls(cell)));
  const widths: number[] = [];
  for (const row of all) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  for (const [index, row] of all.entries()) {
    const line = row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ');
    terminal.out(header && index === 0 ? ['dim', line.trimEnd()] : line.trimEnd());
  }
}
