import type { RawPath } from '../../platform/text/raw-path.ts';
import { fromRaw } from '../../platform/text/raw-path.ts';
import type { OperationRecord } from '../../store/records.ts';

/** What a shell call says of the paths that it works on. */
export type CallWords = Pick<OperationRecord, 'reason' | 'targets'>;

const escaped = (text: string): string => text.replace(/[.+^$()|[\]\\{}]/g, '\\$&');

/** A word as a pattern for a path, a folder above it, or its end. A variable or a wildcard stands for any part of a name. */
function patternOf(word: string): string | undefined {
  const parts = word.replace(/^(\.\/)+|\/+$/g, '').split(/\$\{?\w+\}?|\{[^}]*\}|[*?]+/);
  // A word that is nothing but wildcards says nothing of whose a file is.
  return /[^./]/.test(parts.join('')) ? parts.map(escaped).join('[^/]*') : undefined;
}

/** Whether a path is among those that a call's text names, or lies below one. */
export function namedBy({ reason, targets = [] }: CallWords, root: string): (path: RawPath) => boolean {
  const words = reason.replaceAll(`${root}/`, '').split(/[\s"'`;|&<>()=]+/);
  const patterns = [
    ...words.flatMap((word) => patternOf(word) ?? []),
    ...targets.map(escaped).map((at) => at.replace(/[*?]/g, '\\$&')),
  ];
  const named = new RegExp(`(^|/)(${patterns.join('|')})(/|$)`);
  return (path) => patterns.length > 0 && named.test(fromRaw(path));
}
