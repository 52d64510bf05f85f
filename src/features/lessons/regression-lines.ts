import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import type { Project } from '../../store/project.ts';
import type { Lesson } from '../notes/regression-entries.ts';
import { findRegressionLog, readLessons } from '../notes/regression-log.ts';

function describe(
  { number, date, what, why, principle, prompted, text }: Lesson,
  length: number,
  redactor: Redactor,
): string {
  const part = (words: string, share: number): string => oneLine(redactor.text(words), Math.floor(length * share));
  if (!what || !why || !principle) return `- ${part(text, 1)}`;
  const label = `#${number} (${date}${prompted ? ', caught by a person' : ''})`;
  const below = text.split('\n').slice(1).join(' ');
  const scale = below ? 0.7 : 1;
  const said = `${part(what, 0.3 * scale)}. Why: ${part(why, 0.4 * scale)}. Principle: ${part(principle, 0.3 * scale)}.`;
  return `- ${label} ${said}${below && ` ${part(below, 0.3)}`}`;
}

/** The latest lessons of the regression log, newest first, each as one line whose own words fit `length`. */
export function regressionLines(
  { root, redactor }: Project,
  count: number,
  length: number,
): { log: string; lines: string[] } {
  const { log, archive } = findRegressionLog(root);
  // A cloned link must not bring another folder's notes before a model.
  if (![log, archive].every((name) => isInside(root, resolveExisting(`${root}/${name}`)))) return { log, lines: [] };
  const latest = readLessons(root).slice(-count).reverse();
  return { log, lines: latest.map((entry) => describe(entry, length, redactor)) };
}
