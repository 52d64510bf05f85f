/** A text file that a person may have saved with any editor. */
export interface TextFile {
  /** Without a byte order mark, and with `\n` line ends. */
  text: string;
  /** Encodes edited text as the file was: its encoding, its mark, and the line end of each line that stayed. */
  encode(text: string): Buffer;
}

interface Encoding {
  mark: number[];
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
}

const even = (bytes: Buffer): Buffer => Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));

// Bytes that are not UTF-8 travel as lone surrogates, so that an edit writes them back unchanged.
const UTF8: Encoding = {
  mark: [],
  decode: (bytes) =>
    bytes.toString('latin1').replace(/[\x80-\xff]+/g, (run) => {
      const text = Buffer.from(run, 'latin1').toString();
      if (Buffer.from(text).toString('latin1') === run) return text;
      return [...run].map((byte) => String.fromCharCode(0xdc00 + byte.charCodeAt(0))).join('');
    }),
  encode: (text) =>
    Buffer.concat(
      text.split(/([\udc80-\udcff])/u).map((part, index) => Buffer.from(part, index % 2 ? 'latin1' : 'utf8')),
    ),
};

const MARKED: Encoding[] = [
  { ...UTF8, mark: [0xef, 0xbb, 0xbf] },
  { mark: [0xff, 0xfe], decode: (bytes) => bytes.toString('utf16le'), encode: (text) => Buffer.from(text, 'utf16le') },
  {
    mark: [0xfe, 0xff],
    decode: (bytes) => even(bytes).swap16().toString('utf16le'),
    encode: (text) => Buffer.from(text, 'utf16le').swap16(),
  },
];

/** The encoding that a byte order mark names, if the bytes start with one. */
export function markedEncoding(bytes: Buffer): Encoding | undefined {
  return MARKED.find(({ mark }) => mark.every((byte, index) => bytes[index] === byte));
}

export function decodeTextFile(bytes: Buffer): TextFile {
  const encoding = markedEncoding(bytes) ?? UTF8;
  const original = encoding.decode(bytes.subarray(encoding.mark.length));
  return {
    text: original.replace(/\r\n?/g, '\n'),
    encode: (text) => Buffer.concat([Buffer.from(encoding.mark), encoding.encode(withLineEndsOf(original, text))]),
  };
}

function withLineEndsOf(original: string, text: string): string {
  const endsByLine = new Map<string, string[]>();
  const counts = new Map<string, number>();
  for (const [, line = '', end = ''] of original.matchAll(/([^\r\n]*)(\r\n?|\n|$)/g)) {
    if (!end) continue;
    if (!endsByLine.has(line)) endsByLine.set(line, []);
    endsByLine.get(line)?.push(end);
    counts.set(end, (counts.get(end) ?? 0) + 1);
  }
  const usual = [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? '\n';
  const lines = text.split('\n');
  const last = lines.pop() ?? '';
  return lines.map((line) => line + (endsByLine.get(line)?.shift() ?? usual)).join('') + last;
}
