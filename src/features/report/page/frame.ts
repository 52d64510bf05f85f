import { plural } from '../../../platform/text/format.ts';
import type { ReportData } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { lineCounts, moment, toneOf } from './labels.ts';

const KEYS = [
  ['↑ ↓', 'move'],
  ['→ ←', 'open, close'],
  ['Enter', 'read'],
  ['n', 'next alert'],
  ['/', 'search'],
  ['c', 'copy undo'],
  ['t', 'theme'],
];

export function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
}

export function topBar({ project, turns }: ReportData, search: HTMLElement, nextAlert: () => void): HTMLElement {
  const steps = turns.flatMap((turn) => turn.steps);
  const sum = (side: 'added' | 'removed'): number => steps.reduce((all, { stat }) => all + (stat[side] ?? 0), 0);
  const [losses = 0, warnings = 0] = ['loss', 'warning'].map(
    (tone) => steps.filter((step) => toneOf(step) === tone).length,
  );
  const counts = [losses > 0 && plural(losses, 'loss', 'losses'), warnings > 0 && plural(warnings, 'warning')];
  const alerts = element(`button.alerts.${losses > 0 ? 'loss' : 'warning'}`, counts.filter(Boolean).join(' · '));
  alerts.title = 'Go to the next one';
  alerts.addEventListener('click', nextAlert);
  const theme = withAttributes(element('button.theme'), { 'aria-label': 'Light or dark', title: 'Light or dark' });
  theme.addEventListener('click', switchTheme);
  return element(
    'header.top',
    element('h1', element('span.brand', 'clawback'), project),
    element(
      'p.facts',
      element('span', `${plural(turns.length, 'turn')} · ${plural(steps.length, 'step')}`),
      lineCounts({ added: sum('added'), removed: sum('removed') }),
      losses + warnings > 0 && alerts,
    ),
    search,
    theme,
  );
}

/** What is true of the project now, and no step shows. */
export function notices({ warnings, unsaved, unsavedCount, command }: ReportData): HTMLElement {
  const rows = unsaved.map(({ path, why }) => element('li', element('code', path), ` ${why}`));
  const unlisted = unsavedCount - unsaved.length;
  if (unlisted > 0) rows.push(element('li', `And ${unlisted} more. To see them: ${command} status --unprotected`));
  const others = unsavedCount > 1 ? ` and ${unsavedCount - 1} more` : '';
  const summary = `Not saved, so not protected: ${unsaved[0]?.path}${others}`;
  return element(
    'aside.notices',
    ...warnings.map((warning) => element('p', warning)),
    unsavedCount > 0 && element('details', element('summary', summary), element('ul', ...rows)),
  );
}

export function footer({ madeAt, zone, more, missingBefore }: ReportData): HTMLElement {
  const keys = KEYS.map(([key, what]) => element('span.key', element('kbd', key), what));
  const older = more ? 'Older turns are left out; --all has them. ' : '';
  const missing = missingBefore ? `Steps are missing before ${moment(missingBefore)}. ` : '';
  return element(
    'footer',
    ...keys,
    element('span.made', `${older}${missing}As of ${moment(madeAt)}${zone && zone !== 'UTC' ? ` (${zone})` : ''}`),
  );
}
