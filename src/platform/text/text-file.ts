import { getBOMEncoding, legacyHookDecode } from '@exodus/bytes/encoding-lite.js';
import { ClawbackError } from '../errors/clawback-error.ts';

/** A text file that a person may have saved with any editor. */
export interface TextFile {
  /** Without a byte order mark, and with `\n` line ends. */
  text: string;
  /** Encodes edited text as the file was. Each line that stayed keeps its bytes, even those that are not UTF-8. */
  encode(text: string): Buffer;
}

const LINE_END = /\r\n?|\n/g;

/** Git's test: a NUL near the start. Give it decoded text where UTF-16 should count as text. */
export const isBinary = (content: Buffer | string): boolean =>
  (typeof content === 'string' ? content.slice(0, 8000) : content.toString('latin1', 0, 8000)).includes('\0');

export function decodeTextFile(bytes: Buffer): TextFile {
  const original = legacyHookDecode(bytes, 'utf-8');
  return { text: original.replace(/\r\n?/g, '\n'), encode: (text) => encodeLike(bytes, original, text) };
}

function encodeLike(bytes: Buffer, original: string, text: string): Buffer {
  const marked = getBOMEncoding(bytes);
  const encode = (part: string): Buffer => {
    const encoded = Buffer.from(part, marked?.startsWith('utf-16') ? 'utf16le' : 'utf8');
    return marked === 'utf-16be' ? encoded.swap16() : encoded;
  };
  const mark = encode(marked ? '\ufeff' : '');
  const ends = original.match(LINE_END) ?? [];
  const rawLines = bytes.toString('latin1', mark.length).split(LINE_END);
  const unchanged = new Map<string, { raw?: string; end?: string }[]>();
  for (const [index, line] of original.split(LINE_END).entries()) {
    if (!unchanged.has(line)) unchanged.set(line, []);
    unchanged.get(line)?.push({ raw: marked?.startsWith('utf-16') ? undefined : rawLines[index], end: ends[index] });
  }
  const count = (end: string): number => ends.filter((each) => each === end).length;
  const [usualEnd = '\n'] = [...new Set(ends)].sort((a, b) => count(b) - count(a));
  const isLossy = !Buffer.concat([mark, encode(original)]).equals(bytes);
  const lines = text.split('\n').flatMap((line, index, all) => {
    const { raw, end = usualEnd } = unchanged.get(line)?.shift() ?? {};
    if (isLossy && raw === undefined && line.includes('\ufffd')) {
      throw new ClawbackError('refused', `A line to be edited is not valid ${marked ?? 'utf-8'}: ${line.trim()}`, {
        hint: 'Save its file as UTF-8, then run the command again.',
      });
    }
    return [raw === undefined ? encode(line) : Buffer.from(raw, 'latin1'), encode(index < all.length - 1 ? end : '')];
  });
  return Buffer.concat([mark, ...lines]);
}
