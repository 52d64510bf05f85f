import type { Redactor } from '../../secrets/redactor.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';

/** The most that each of several texts may keep, so that small ones stay whole and large ones share what is left. */
export function fairShare(lengths: number[], budget: number): number {
  let left = budget;
  const sorted = lengths.toSorted((a, b) => a - b);
  for (const [index, length] of sorted.entries()) {
    const share = Math.floor(left / (sorted.length - index));
    if (length > share) return share;
    left -= length;
  }
  return Infinity;
}

/** The whole lines that fit. */
export function cutLines(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, text.lastIndexOf('\n', length) + 1)}[cut]\n`;
}

/** A patch that a model may see: secrets masked, no line of a secret file, and within about `budget` characters. */
export function patchExcerpt(patch: string, redactor: Redactor, budget = 60_000): string {
  const files = patch.split(/^(?=diff --git )/m).map((section) => {
    const [header = ''] = section.split('\n', 1);
    const names = header.replaceAll('"', '').split(/ [ab]\//);
    return names.slice(1).some(isSecretPath) ? `${header}\n[a secret file, not shown]\n` : redactor.patch(section);
  });
  const share = fairShare(
    files.map(({ length }) => length),
    budget,
  );
  return files.map((section) => cutLines(section, share)).join('');
}
