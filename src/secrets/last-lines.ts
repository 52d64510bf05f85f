import fs from 'node:fs';
import type { Redactor } from './redactor.ts';

const TAIL_BYTES = 64 * 1024;
const TAIL_LINES = 40;

/** The end of what a command wrote to an open file, with secrets masked. */
export function lastLines(descriptor: number, redactor: Redactor): string[] {
  const { size } = fs.fstatSync(descriptor);
  const bytes = Buffer.alloc(Math.min(size, TAIL_BYTES));
  fs.readSync(descriptor, bytes, 0, bytes.length, size - bytes.length);
  const lines = redactor.text(bytes.toString()).split(/\r?\n/);
  // The first line may have been cut in the middle of a secret.
  const whole = size > TAIL_BYTES ? lines.slice(1) : lines;
  return whole.filter((line) => line.trim()).slice(-TAIL_LINES);
}
