import { plural } from '../../../platform/text/format.ts';
import type { ReportData } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { lineCounts, moment } from './labels.ts';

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
  const alarming = steps.filter(({ alerts }) => alerts.length > 0).length;
  const alerts = element('button.alerts', plural(alarming, 'alert'));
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
      alarming > 0 && alerts,
    ),
    search,
    theme,
  );
}

export function footer({ madeAt, more, missingBefore }: ReportData): HTMLElement {
  const keys = KEYS.map(([key, what]) => element('span.key', element('kbd', key), what));
  const older = more ? 'Older turns are left out; --all has them. ' : '';
  const missing = missingBefore ? `Steps are missing before ${moment(missingBefore)}. ` : '';
  return element('footer', ...keys, element('span.made', `${older}${missing}As of ${moment(madeAt)}`));
}
