// Not after a host or a folder: `example.com/home/page` and `src/home/index.ts` are no home paths.
const HOME_PATH =
  /(?:(?<![\w.~})*\]>/-])|(?<=file:\/\/))(?:(?:\/mnt\/[a-z]|\/var)?\/(?:home|Users)\/|[A-Za-z]:(?:\\{1,2}|\/)Users(?:\\{1,2}|\/))([\p{L}\p{N}_][\p{L}\p{N}_.-]*)|(?<![\w.~})*\]>/-])\/root\/[\w.]/gu;

/** Names that stand for anyone, or that every machine of a kind has. */
const NOBODY =
  /^(?:user(?:_?name)?|you|your[\w-]*|me|my[_-]?(?:user|name)\w*|name|example|someone|runner|node|linuxbrew|shared|public|default)$/i;

/** The lines, from 1, that have an absolute path into someone's home folder. */
export function linesWithHomePaths(lines: string[]): number[] {
  const isPersonal = ([, name]: RegExpMatchArray): boolean => !NOBODY.test(name?.replace(/\.+$/, '') ?? 'root');
  return lines.flatMap((line, index) => ([...line.matchAll(HOME_PATH)].some(isPersonal) ? [index + 1] : []));
}
