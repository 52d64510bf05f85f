const VERSION = /(?<![\d.])\d+\.\d+\.\d+(?:-[\w.-]*\w)?(?:\+[\w.-]*\w)?(?!\.?\d)/;
const UNDERLINE = /^ {0,3}([=^*-])\1+\s*$/;
/** "Upgrading to 2.0.0" only mentions a version. */
const MENTION = /\b(?:from|to|since|after|before)\W+v?$/i;
const NOT_YET = /\b(?:unreleased|tb[ad]|soon|yyyy)\b|-xx\b/i;
const LONGEST_HEADING = 1000;

/** Comments and fenced examples become empty lines. */
const withoutExamples = (markdown: string): string =>
  markdown.replace(/^<!--[\s\S]*?-->|^(```|~~~)[\s\S]*?^\1/gm, (hidden) => hidden.replace(/[^\n]/g, ''));

/**
 * The heading of a version's entry: one of any level whose first version is this one. Tools differ in all else, such
 * as brackets, links, a `v`, the package's name, and whether there is a date.
 */
export function findHeading(changelog: string, version: string): { line: number; date?: string } | undefined {
  const lines = withoutExamples(changelog).split('\n');
  for (const [index, line] of lines.entries()) {
    const isUnderlined = !/^\s*[-*+>]\s/.test(line) && UNDERLINE.test(lines[index + 1] ?? '');
    if (!/^ {0,3}#{1,6}\s/.test(line) && !isUnderlined) continue;
    // A link to a comparison names the version before, too.
    const text = line.slice(0, LONGEST_HEADING).replace(/\]\([^)]*\)|<[^>]*>/g, ' ');
    const first = VERSION.exec(text);
    if (first?.[0] !== version || MENTION.test(text.slice(0, first.index)) || NOT_YET.test(text)) continue;
    return { line: index + 1, date: /\b\d{4}-\d\d-\d\d\b/.exec(text.replace(version, ''))?.[0] };
  }
  return undefined;
}
