import { readTemplate } from '../../platform/package-root.ts';
import { IgnoreRules } from '../../platform/text/ignore-rules.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import { blockIn, HASH_MARKERS, withBlock } from './marked-block.ts';

/** The baseline's lines for which a `.gitignore` has no rule of its own yet, whichever way that rule decides. */
function missingFrom(text: string): string[] {
  const rules = new IgnoreRules(toRaw(text));
  const missing: string[] = [];
  let wanted = false;
  for (const line of readTemplate('gitignore').split('\n').filter(Boolean)) {
    const sample = line.replace('*', 'sample-name').replace(/\/$/, '');
    // An exception goes with the line above it.
    if (!line.startsWith('!')) wanted = rules.verdict(sample, line.endsWith('/')) === undefined;
    if (wanted) missing.push(line);
  }
  return missing;
}

/** A line that matches this one path, a folder if it ends in `/`. */
export const ignoreLineFor = (file: string): string =>
  `/${file.replace(/[\\*?[]| $/g, '\\$&').replace(/[\r\n]/g, '?')}`;

/** A `.gitignore` with what it lacks of the baseline, and these lines besides, in a marked block. */
export function withIgnoreBaseline(text: string, more: string[]): string {
  const present = new Set(text.split('\n'));
  const added = [...missingFrom(text), ...more.filter((line) => !present.has(line))];
  if (added.length === 0) return text;
  // The last rule that matches wins, so the block goes above a project's own exceptions.
  return withBlock(
    text,
    HASH_MARKERS,
    [...(blockIn(text, HASH_MARKERS) ?? []), ...added],
    /^!/m.test(text) ? 'top' : 'end',
  );
}
