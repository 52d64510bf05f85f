const QUOTED = String.raw`\$'(?:\\.|[^'\\])*'|'[^']*'|"(?:\\.|[^"\\])*"|\\.`;
const PART = new RegExp(QUOTED, 'gs');
const EXPORT = new RegExp(String.raw`^(?:export|declare|typeset)(?: -\w+)* (\w+)=((?:${QUOTED}|[^\n'"\\])*)`, 'gms');
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', e: '\x1b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

function unquote(part: string): string {
  if (part[0] === '\\') return part.slice(1);
  if (part[0] === "'") return part.slice(1, -1);
  if (part[0] === '"') return part.slice(1, -1).replace(/\\([$`"\\])/g, '$1');
  return part
    .slice(2, -1)
    .replace(/\\(?:([0-7]{1,3})|(.))/gs, (_, octal: string | undefined, letter: string) =>
      octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (CONTROLS[letter.toLowerCase()] ?? letter),
    );
}

/** The variables in what `export -p` prints. It is the one way for a shell to give them without starting a program. */
export function parseExports(bytes: Buffer): Record<string, string> {
  const pairs = [...bytes.toString('latin1').matchAll(EXPORT)];
  return Object.fromEntries(
    pairs.map(([, name, word = '']) => [name, Buffer.from(word.replace(PART, unquote), 'latin1').toString()]),
  );
}
