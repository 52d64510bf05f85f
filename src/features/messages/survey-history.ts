import type { Git } from '../../git/run-git.ts';
import { applyRules } from './apply-rules.ts';
import { isExempt } from './exempt.ts';
import { conventional, imperative } from './styles.ts';

const RECENT = 50;

export interface HistorySurvey {
  /** The style that at least half of the subjects follow, if there is one. With no subjects, the default. */
  style: 'conventional' | 'imperative' | undefined;
  /** How many subjects were judged, and how many of them pass each style. */
  total: number;
  conventional: number;
  imperative: number;
}

/** Judges the recent subjects of the current branch, but for those that git or clawback wrote. */
export async function surveyHistory(git: Git): Promise<HistorySurvey> {
  const log = await git.query([
    'log',
    '--no-merges',
    '--no-show-signature',
    `-n${RECENT * 10}`,
    '--format=%s',
    'HEAD',
    '--',
  ]);
  const subjects = (log ?? '').split('\n').filter((subject) => subject && !isExempt(subject));
  const counts = { total: 0, conventional: 0, imperative: 0 };
  for (const subject of subjects.slice(0, RECENT)) {
    counts.total++;
    if ((await applyRules(subject, conventional)).errors.length === 0) counts.conventional++;
    if ((await applyRules(subject, imperative)).errors.length === 0) counts.imperative++;
  }
  const leader = counts.imperative > counts.conventional ? 'imperative' : 'conventional';
  return { style: counts[leader] * 2 < counts.total ? undefined : leader, ...counts };
}
