/**
 * A path as the file system holds it: one character for each byte. Names need not be valid UTF-8, and decoding them
 * would merge or lose some. A raw path is relative to the project, with `/` between its parts, unless it starts with `/`.
 */
export type RawPath = string;

const NOT_ASCII = /[\u0080-\uffff]/;

export function toRaw(text: string): RawPath {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

/** The name as text. Bytes that are not UTF-8 are written as `\xNN`. */
export function fromRaw(raw: RawPath): string {
  if (!NOT_ASCII.test(raw)) return raw;
  return raw.replace(
    /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g,
    (run) => {
      const text = Buffer.from(run, 'latin1').toString();
      return toRaw(text) === run ? text : [...run].map((byte) => `\\x${byte.charCodeAt(0).toString(16)}`).join('');
    },
  );
}

/** With each accent joined to its letter, as git on macOS spells a name. */
export function composed(raw: RawPath): RawPath {
  if (!NOT_ASCII.test(raw)) return raw;
  const text = fromRaw(raw);
  return toRaw(text) === raw ? toRaw(text.normalize()) : raw;
}

/** A typed path, then those that look the same: a keyboard joins accents to their letters, and Finder does not. */
export function spellingsOf(typed: string): string[] {
  const inName = typed.replace(/[^/]+$/, (name) => name.normalize('NFD'));
  return [...new Set([typed, typed.normalize(), inName, typed.normalize('NFD')])];
}

export function rawBytes(raw: RawPath): Buffer {
  return Buffer.from(raw, 'latin1');
}

/** What `node:fs` needs to reach an absolute raw path. */
export function onDisk(absolute: RawPath): string | Buffer {
  return NOT_ASCII.test(absolute) ? rawBytes(absolute) : absolute;
}

export function joinRaw(folder: RawPath, name: RawPath): RawPath {
  if (!folder || !name) return folder || name;
  return `${folder}/${name}`;
}

export function parentOf(raw: RawPath): RawPath {
  return raw.slice(0, Math.max(0, raw.lastIndexOf('/')));
}

export function nameOf(raw: RawPath): RawPath {
  return raw.slice(raw.lastIndexOf('/') + 1);
}

/** The folders above a path, nearest first, ending with the root (`''`). */
export function ancestorsOf(raw: RawPath): RawPath[] {
  const folders: RawPath[] = [];
  for (let current = raw; current; ) {
    current = parentOf(current);
    folders.push(current);
  }
  return folders;
}

/** Every folder above any of the paths. Each is visited once, however many of them it holds. */
export function foldersAbove(paths: Iterable<RawPath>): Set<RawPath> {
  const folders = new Set<RawPath>();
  for (const path of paths) {
    for (let at = path; at && !folders.has(parentOf(at)); at = parentOf(at)) folders.add(parentOf(at));
  }
  return folders;
}

export function isWithin(folder: RawPath, raw: RawPath): boolean {
  return !folder || raw === folder || raw.startsWith(`${folder}/`);
}

/** The part of a path below a folder that holds it. */
export function below(folder: RawPath, raw: RawPath): RawPath {
  return folder ? raw.slice(folder.length + 1) : raw;
}

/** Reads git's `-z` output. */
export function splitNul(bytes: Buffer): RawPath[] {
  return bytes.toString('latin1').split('\0').slice(0, -1);
}

/** Writes git's `-z` input. */
export function joinNul(items: RawPath[]): Buffer {
  return rawBytes(items.map((item) => `${item}\0`).join(''));
}

/** A path that is relative to a folder or absolute, made absolute. */
export function resolveRaw(folder: RawPath, raw: RawPath): RawPath {
  return raw.startsWith('/') ? raw : joinRaw(folder, raw);
}

/** An absolute path, made relative to a folder if it lies in it. */
export function relativeRaw(folder: RawPath, absolute: RawPath): RawPath {
  return isWithin(folder, absolute) ? below(folder, absolute) : absolute;
}
