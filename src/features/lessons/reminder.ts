import { oneLine } from '../../platform/text/excerpt.ts';
import { localDate } from '../../platform/text/time.ts';
import type { Project } from '../../store/project.ts';
import { findRegressionLog, readRegressions } from '../notes/regression-log.ts';
import { commitText } from '../repository/commit-text.ts';
import type { PastRollback } from './reverted-files.ts';

const ROLLBACKS_NAMED = 2;

/**
 * Why these files were reverted, in under 2,000 characters. A lesson counts while its entry is in the log: undoing the
 * rollback, or deleting the entry, ends it.
 */
export function writeReminder(
  { root, redactor }: Project,
  files: string[],
  rollbacks: PastRollback[],
): string | undefined {
  const { log, archive } = findRegressionLog(root);
  const { active } = readRegressions(root);
  const paragraphs = rollbacks.flatMap(({ at, what, why, files: reverted }) => {
    const named = files.filter((file) => reverted.includes(file) && file !== log && file !== archive);
    const entry = active.findLast(({ text }) => text.includes(commitText(what, redactor).slice(0, 200)));
    if (named.length === 0 || !entry) return [];
    const principle = entry.principle ? ` Principle: ${oneLine(redactor.text(entry.principle), 150)}.` : '';
    return (
      `clawback: a rollback on ${localDate(new Date(at))} reverted ${oneLine(named.join(', '), 150)}. ` +
      `What broke: ${oneLine(what, 200)}. Why: ${oneLine(why, 300)}.${principle} Check that this edit does not repeat it.`
    );
  });
  return paragraphs.slice(0, ROLLBACKS_NAMED).join('\n') || undefined;
}
