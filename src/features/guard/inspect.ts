import { globMatcher } from '../../platform/text/glob.ts';
import type { Settings } from '../../settings/settings.ts';
import type { Change, Finding, ReadContent } from './change.ts';
import { type InspectionContext, inspectChange, type SizeLimits, textOf } from './inspect-change.ts';
import type { KnownValues } from './known-values.ts';

export interface GuardSettings extends Pick<Settings, 'guard' | 'max_file_size_mb'> {
  known: KnownValues;
}

const MB = 1024 * 1024;
/** Git hosts refuse more. */
const LARGE_FILE_BYTES = 100 * MB;
/** More than this does not fit in a string. */
const MAX_SCANNED_BYTES = 400 * MB;
/** How much of the files that a commit deletes is read, to recognise lines that have only moved. */
const MAX_MOVED_BYTES = 32 * MB;

/** Tells whether `guard.allow` lets a finding pass. */
export async function allowances({ guard }: Pick<Settings, 'guard'>): Promise<(finding: Finding) => boolean> {
  const entries = await Promise.all(
    guard.allow.map(async (entry) => {
      const [, rule, place = ''] = /^([^:]+):(.+)$/s.exec(entry) ?? [];
      const isGlobbed = /[*?[{]/.test(place) ? await globMatcher(place) : () => false;
      const covers = (path: string): boolean =>
        path === place || path.startsWith(place.replace(/\/?$/, '/')) || isGlobbed(path);
      return { entry, rule, covers };
    }),
  );
  return ({ rule, path, allow }) =>
    allow !== undefined &&
    entries.some(
      (each) =>
        each.entry === allow ||
        (path !== undefined && ['*', rule, allow.split(':')[0]].includes(each.rule) && each.covers(path)),
    );
}

async function linesOf(versions: ReadContent[], budget: number): Promise<Set<string>> {
  const lines = new Set<string>();
  let left = budget;
  for (const read of versions) {
    const { size, bytes } = await read(left);
    if (size > left) continue;
    left -= size;
    for (const line of textOf(bytes).split('\n')) lines.add(line.trim());
  }
  return lines;
}

/**
 * The guard's findings for each of a commit's changes that has one.
 *
 * Added lines are told by comparing contents here, not by `git diff`, which attributes and settings can blind.
 */
export async function inspectChanges(changes: Change[], settings: GuardSettings): Promise<Map<Change, Finding[]>> {
  const limits: SizeLimits = {
    binaryBytes: settings.guard.max_binary_mb * MB,
    fileBytes: Number.isFinite(settings.max_file_size_mb)
      ? Math.min(settings.max_file_size_mb * MB, MAX_SCANNED_BYTES)
      : LARGE_FILE_BYTES,
  };
  let moved: Set<string> | undefined;
  const around: InspectionContext = {
    limits,
    known: settings.known,
    isAllowed: await allowances(settings),
    async knownLines({ before }) {
      const own = await linesOf(before, limits.fileBytes);
      moved ??= await linesOf(
        changes.filter(({ after }) => !after).flatMap((change) => change.before),
        MAX_MOVED_BYTES,
      );
      return (line) => own.has(line.trim()) || moved?.has(line.trim()) === true;
    },
  };
  const found = new Map<Change, Finding[]>();
  for (const change of changes) {
    const findings = await inspectChange(change, around);
    if (findings.length > 0) found.set(change, findings);
  }
  return found;
}

/** One list, in which a folder is named once for all its files. */
export function distinct(findings: Iterable<Finding[]>): Finding[] {
  const key = ({ rule, path, line, allow, commit }: Finding): string => [rule, path, line, allow, commit].join('\0');
  return [...new Map([...findings].flat().map((finding) => [key(finding), finding])).values()];
}
