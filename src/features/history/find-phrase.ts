import { isUtf8 } from 'node:buffer';
import { getBOMEncoding, TextDecoder } from '@exodus/bytes/encoding-lite.js';
import { isBinary } from '../../platform/text/text-file.ts';

/** How much is kept on each side of a match. A secret is masked only if all of it is seen. */
const AROUND = 8192;

export interface FoundPhrase {
  /** Absent in a binary file. */
  line?: number;
  /** The text before the phrase, and the text from the phrase on. They may hold secrets. */
  around: [before: string, after: string];
}

/** It matches in any case, and where an editor has wrapped or indented the line. */
export const phrasePattern = (phrase: string): RegExp =>
  new RegExp(
    phrase
      .trim()
      .replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
      .replace(/\s+/g, '\\s{1,200}'),
    'i',
  );

function encodingOf(start: Buffer): string {
  // A chunk may end inside a character.
  const isText = [0, 1, 2, 3].some((cut) =>
    isUtf8(start.subarray(0, start.length - (start.length > AROUND ? cut : 0))),
  );
  return getBOMEncoding(start) ?? (isText || isBinary(start) ? 'utf-8' : 'windows-1252');
}

function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The first match in content of any size, of which little is held at a time. */
export async function findPhrase(chunks: AsyncIterable<Buffer>, pattern: RegExp): Promise<FoundPhrase | undefined> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  let [text, linesPassed, binary, at] = ['', 0, false, -1];
  for await (const chunk of chunks) {
    const isFirst = !decoder;
    decoder ??= new TextDecoder(encodingOf(chunk));
    text += decoder.decode(chunk, { stream: true });
    if (isFirst) binary = isBinary(text);
    at = text.search(pattern);
    if (at >= 0 && text.length - at > AROUND) break;
    if (at >= 0) continue;
    const passed = text.slice(0, -2 * AROUND);
    if (!binary) linesPassed += countLines(passed);
    text = text.slice(passed.length);
  }
  if (at < 0) return undefined;
  return {
    line: binary ? undefined : linesPassed + countLines(text.slice(0, at)) + 1,
    around: [text.slice(Math.max(0, at - AROUND), at), text.slice(at, at + AROUND)],
  };
}
