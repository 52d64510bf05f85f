import { isUtf8 } from 'node:buffer';
import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { isBinary } from './text-file.ts';

export interface DecodedText {
  /** With its own line ends, and no byte order mark. */
  text: string;
  /** Absent for an empty file. */
  encoding?: string;
}

/** Nothing names an old encoding. In Windows-1252 each byte is a character, so lines that differ never look alike. */
function guessLine(line: string): string {
  const bytes = Buffer.from(line, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : legacyHookDecode(bytes, 'windows-1252');
}

/** A file's text for a person to read, and never to be written back. Undefined if it is binary. */
export function decodeToShow(bytes: Buffer): DecodedText | undefined {
  if (bytes.length === 0) return { text: '' };
  const marked = getBOMEncoding(bytes);
  if (marked?.startsWith('utf-16')) {
    const text = legacyHookDecode(bytes, marked);
    return isBinary(text) ? undefined : { text, encoding: marked.toUpperCase() };
  }
  if (isBinary(bytes)) return undefined;
  const start = marked ? 3 : 0;
  if (isUtf8(bytes)) return { text: bytes.toString('utf8', start), encoding: marked ? 'UTF-8 with a BOM' : 'UTF-8' };
  const text = bytes.toString('latin1', start).replace(/[^\n]+/g, guessLine);
  return { text, encoding: 'Windows-1252 (a guess)' };
}
