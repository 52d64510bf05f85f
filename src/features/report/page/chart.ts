import { plural } from '../../../platform/text/format.ts';
import type { ReportStep, ReportTurn } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { itemFor, type TimelineItem } from './items.ts';
import { clock, moment, textOf, toneOf } from './labels.ts';
import type { FoundSteps } from './search.ts';

const MOST_BARS = 160;

interface Point {
  turn: ReportTurn;
  step: ReportStep;
}

interface Bar {
  points: Point[];
  added: number;
  removed: number;
}

export interface Chart {
  node: HTMLElement;
  /** Marks the selection's bars, and dims those that the search did not find. */
  mark(selected: TimelineItem | undefined, found: FoundSteps): void;
}

function barsOf(points: Point[]): Bar[] {
  const size = Math.ceil(points.length / MOST_BARS);
  return Array.from({ length: Math.ceil(points.length / size) }, (_, index) => {
    const own = points.slice(index * size, (index + 1) * size);
    const sum = (side: 'added' | 'removed'): number => own.reduce((all, { step }) => all + (step.stat[side] ?? 0), 0);
    return { points: own, added: sum('added'), removed: sum('removed') };
  });
}

const weight = ({ step }: Point): number =>
  ({ loss: 2e9, warning: 1e9, plain: 0 })[toneOf(step)] + (step.stat.added ?? 0) + (step.stat.removed ?? 0);

function drawBar({ points, added, removed }: Bar, most: number, select: (item: TimelineItem) => void): HTMLElement {
  const half = (side: string, lines: number): HTMLElement => {
    const fill = element(`.fill.${side}`);
    // By the square root, so that one huge step does not flatten the rest.
    fill.style.height = lines > 0 ? `max(2px, ${100 * Math.sqrt(lines / most)}%)` : '0';
    return element(`.half.${side}`, fill);
  };
  const chief = points.reduce((best, point) => (weight(point) > weight(best) ? point : best));
  const node = element('.bar', element(`.flag.${toneOf(chief.step)}`), half('added', added), half('removed', removed));
  const others = points.length > 1 ? ` and ${plural(points.length - 1, 'other step')}` : '';
  node.title = `${clock(chief.step.at)}  ${textOf(chief.step).slice(0, 80)}${others}\n+${added} −${removed}`;
  node.addEventListener('click', () => select(itemFor(chief.turn, chief.step)));
  return node;
}

/** Lines added and removed, step by step. Where there are many steps, a bar stands for several. */
export function drawChart(turns: ReportTurn[], select: (item: TimelineItem) => void): Chart {
  const points = turns.flatMap((turn) => turn.steps.map((step) => ({ turn, step })));
  points.sort((a, b) => Date.parse(a.step.at) - Date.parse(b.step.at));
  const bars = barsOf(points);
  const most = Math.max(1, ...bars.flatMap(({ added, removed }) => [added, removed]));
  const nodes = bars.map((bar) => drawBar(bar, most, select));
  const each = bars[0]?.points.length ?? 1;
  const caption = `Lines added and removed, ${each > 1 ? `${each} steps to a bar` : 'step by step'} (square-root scale)`;
  const [first = '', last = ''] = [points[0], points.at(-1)].map((point) => point && moment(point.step.at));
  const peak = most.toLocaleString('en-US');
  const node = element(
    'figure.chart',
    element('.scale', element('span', `+${peak}`), element('span', '0'), element('span', `−${peak}`)),
    withAttributes(element('.bars', ...nodes), {
      role: 'img',
      'aria-label': `${caption}. The timeline has the figures.`,
    }),
    element('figcaption', element('span', first), element('span', caption), element('span', last)),
  );
  return {
    node,
    mark(selected, found) {
      const isSelected = ({ turn, step }: Point): boolean =>
        selected?.step ? step === selected.step : turn === selected?.turn;
      for (const [index, { points: own }] of bars.entries()) {
        nodes[index]?.classList.toggle('selected', own.some(isSelected));
        nodes[index]?.classList.toggle('dimmed', !own.some(({ step }) => found.has(step)));
      }
    },
  };
}
