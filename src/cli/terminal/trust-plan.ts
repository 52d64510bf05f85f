import { structuredPatch } from 'diff';
import { readIfPresent } from '../../platform/disk/read.ts';
import { formatBytes } from '../../platform/text/format.ts';
import { decodeTextFile, isBinary } from '../../platform/text/text-file.ts';
import { PROJECT_SETTINGS } from '../../settings/places.ts';
import type { TrustPlan } from '../../settings/trust.ts';
import { showValue } from './setting-values.ts';
import type { Terminal } from './terminal.ts';

const EMPTY = Buffer.alloc(0);

/** All of it, however long: what is not shown must not be approved. */
function printDifference(terminal: Terminal, before: Buffer, after: Buffer): void {
  const [from, to] = [decodeTextFile(before).text, decodeTextFile(after).text];
  if (isBinary(to)) {
    terminal.out(`    a binary file of ${formatBytes(after.length)}`);
    return;
  }
  const hunks = structuredPatch('', '', from, to, '', '', { timeout: 2000 })?.hunks;
  const lines = hunks?.flatMap((hunk) => [`@@ line ${hunk.newStart}`, ...hunk.lines]);
  for (const line of lines ?? to.split('\n').map((text) => `+${text}`)) {
    terminal.out('    ', [line.startsWith('+') ? 'green' : line.startsWith('-') ? 'red' : 'dim', line]);
  }
}

export function printTrustPlan(terminal: Terminal, { settings, files }: Pick<TrustPlan, 'settings' | 'files'>): void {
  if (settings.length > 0) terminal.out(['bold', PROJECT_SETTINGS]);
  for (const { key, held, wanted, removed, risk } of settings) {
    terminal.out(`  ${key}: ${showValue(held)} → ${showValue(wanted)}`, removed ? ' (removed)' : '', [
      'yellow',
      `  ${risk}`,
    ]);
  }
  for (const { path, state, kind, bytes, approvedCopy } of files) {
    terminal.out(['bold', path], ` (${state})`, [
      'yellow',
      `  ${bytes ? kind.risk : 'its approved copy stops applying'}`,
    ]);
    printDifference(terminal, (approvedCopy && readIfPresent(approvedCopy)) || EMPTY, bytes ?? EMPTY);
  }
}
