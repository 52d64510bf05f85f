import { formatBytes } from '../../platform/text/format.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import { decodeTextFile, isBinary } from '../../platform/text/text-file.ts';
import { isEncryptedFile } from '../../secrets/encrypted.ts';
import { ALLOW_MARKER, scanText } from '../../secrets/scan.ts';
import { checkDailyLog, isDailyLog } from '../notes/daily-log.ts';
import { type Change, type Finding, type InspectedContent, SNIFF_BYTES } from './change.ts';
import type { KnownValues } from './known-values.ts';
import { classifyPath, holdsNoSecret, isOftenShared, type PathRule } from './path-rules.ts';
import { unpackedText } from './unpack.ts';

export interface SizeLimits {
  binaryBytes: number;
  fileBytes: number;
}

export interface InspectionContext {
  limits: SizeLimits;
  known: KnownValues;
  isAllowed(finding: Finding): boolean;
  /** Whether a line was in the repository already, in this file or in one that the commit moves. */
  knownLines(change: Change): Promise<(line: string) => boolean>;
}

const KEEP_OUT = 'Keep it out of git: unstage it, and add it to .gitignore';
const KINDS: Record<PathRule, string> = {
  dependencies: 'installed dependencies',
  cache: 'a cache',
  log: 'a log',
  database: 'a database',
  'secret-file': 'a file that holds secrets',
};
const DATABASE_HEADER = /^(?:SQLite format 3\0|.{8}DUCK.\0|REDIS00\d\d)/s;
/** Compressed, so that no key can be read in them. */
const OPAQUE = /\.(?:png|jpe?g|gif|webp|avif|ico|woff2?|mp[34]|webm|mov|ogg|xz|bz2|zst|jar)$/i;
const CONFLICT_MARKER = /^(?:<{7}|>{7}) \S/m;

const isBinaryFile = (bytes: Buffer): boolean => isBinary(decodeTextFile(bytes.subarray(0, SNIFF_BYTES)).text);

export function textOf(bytes: Buffer): string {
  return unpackedText(bytes) ?? (isBinaryFile(bytes) ? bytes.toString('latin1') : decodeTextFile(bytes).text);
}

function aboutFile(rule: string, path: string, message: string, advice = KEEP_OUT): Finding {
  return { rule, path, message, advice, allow: `${rule}:${path}` };
}

function aboutWholeContent(
  path: string,
  change: Change,
  { size, bytes }: InspectedContent,
  limits: SizeLimits,
): Finding[] {
  const findings: Finding[] = [];
  if (change.before.length === 0 && DATABASE_HEADER.test(bytes.toString('latin1', 0, 16))) {
    findings.push(aboutFile('database', path, KINDS.database));
  }
  const [rule, what, limit, setting] = isBinaryFile(bytes)
    ? ['large-binary', 'a binary file', limits.binaryBytes, 'guard.max_binary_mb']
    : ['large-file', 'a file', limits.fileBytes, 'max_file_size_mb'];
  if (size > limit) {
    const message = `${what} of ${formatBytes(size)}, above the limit of ${formatBytes(limit)}`;
    findings.push(aboutFile(rule, path, message, `Keep it out of git, use Git LFS, or raise ${setting}`));
  }
  return findings;
}

async function aboutLines(path: string, text: string, change: Change, around: InspectionContext): Promise<Finding[]> {
  const secrets = await scanText(text, path, await around.known.spansIn(text, path));
  const hasMarkers = !text.includes('\0') && CONFLICT_MARKER.test(text);
  if (secrets.length === 0 && !hasMarkers) return [];
  const lines = text.split('\n');
  const isKnown = await around.knownLines(change);
  const findings = secrets
    .filter(({ line, endLine }) => !lines.slice(line - 1, endLine).every(isKnown))
    .map(
      ({ rule, line, masked, fingerprint }): Finding => ({
        rule,
        path,
        line,
        message: `a secret (${masked})`,
        advice: `Take it out, and read it from the environment. If it is no secret, add "${ALLOW_MARKER}" to its line`,
        allow: `secret:${fingerprint}`,
      }),
    );
  if (!hasMarkers) return findings;
  const marker = lines.findIndex(
    (line) => CONFLICT_MARKER.test(line) && !isKnown(line) && !line.includes(ALLOW_MARKER),
  );
  if (marker < 0) return findings;
  const conflict = aboutFile('conflict-marker', path, 'a conflict marker', 'Resolve the conflict, and stage the file');
  return [...findings, { ...conflict, line: marker + 1 }];
}

function aboutDailyLog(path: string, text: string): Finding[] {
  return checkDailyLog(path, text)
    .filter(({ level }) => level === 'block')
    .map(({ message }) => aboutFile('daily-log', path, message, 'Move the detail to project files, and link to them'));
}

/** What the guard objects to in one file. The first rule that does ends the search, since the file stays out anyway. */
export async function inspectChange(change: Change, around: InspectionContext): Promise<Finding[]> {
  if (!change.after) return [];
  const path = fromRaw(change.path);
  const standing = (findings: Finding[]): Finding[] => findings.filter((finding) => !around.isAllowed(finding));

  const kind = classifyPath(path);
  const named = kind && aboutFile(kind.rule, kind.subject, KINDS[kind.rule]);
  const byName = named && !around.isAllowed({ ...named, path }) ? [named] : [];
  if (byName.length > 0 && kind?.rule !== 'secret-file') return byName;
  if (change.after.kind !== 'file') return change.untracked ? byName : [];

  const content = await change.after.read(around.limits.fileBytes);
  const whole = change.renamed ? [] : standing(aboutWholeContent(path, change, content, around.limits));
  if (whole.length > 0) return whole.slice(0, 1);
  if (content.size > around.limits.fileBytes) return byName;
  if (isEncryptedFile(content.bytes)) return [];
  const original = kind || change.renamed ? undefined : await around.known.originalOf(content.bytes, path);
  const copy = standing(original ? [aboutFile('secret-file', path, `a copy of ${original}`)] : []);
  if (copy.length > 0) return copy;
  if (isBinaryFile(content.bytes) && OPAQUE.test(path)) return byName;

  const text = textOf(content.bytes);
  const isShared = !change.untracked && isOftenShared(path, text);
  if (byName.length > 0 && !isShared && !holdsNoSecret(path, text)) return byName;
  const daily = isDailyLog(path) ? aboutDailyLog(path, text) : [];
  return standing([...(await aboutLines(path, text, change, around)), ...daily]);
}
