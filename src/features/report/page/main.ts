// The report's script. It runs in the browser: the build makes it dist/report-page.js, which goes into every page.
import { plural } from '../../../platform/text/format.ts';
import type { ReportData } from '../report-data.ts';
import { drawChart } from './chart.ts';
import { detailOf } from './detail.ts';
import { element, withAttributes } from './element.ts';
import { footer, notices, switchTheme, topBar } from './frame.ts';
import { hasOwnSteps, itemFor, keyOf, partOf, type TimelineItem } from './items.ts';
import { toneOf } from './labels.ts';
import { bestOf, findSteps, termsOf } from './search.ts';
import { TimelineView } from './timeline.ts';

const data: ReportData = JSON.parse(document.getElementById('data')?.textContent ?? '');
const { turns, command } = data;
/** Sessions can run side by side, so the turns' order is not the steps'. */
const inOrder = turns
  .flatMap((turn) => turn.steps.map((step) => ({ turn, step })))
  .sort((a, b) => Date.parse(a.step.at) - Date.parse(b.step.at));
const allSteps = inOrder.map(({ turn, step }) => itemFor(turn, step));
const alarming = allSteps.filter((item) => toneOf(partOf(item)) !== 'plain');

let terms: string[] = [];
let found = findSteps(turns, terms);
let selected: TimelineItem | undefined;

const input = withAttributes(document.createElement('input'), {
  type: 'search',
  placeholder: 'Search prompts, files and diffs',
  'aria-label': 'Search',
  spellcheck: 'false',
});
const tally = withAttributes(element('span.tally'), { role: 'status' });
const detail = withAttributes(element('main.detail'), { tabindex: '0', 'aria-label': 'Details and diff' });
const chart = drawChart(turns, select);
const timeline = new TimelineView(turns, (item) => {
  const closes = isSelected(item) && timeline.opened.has(item.turn);
  if (!item.step) setOpen(item, !closes);
  select(item);
});

function isSelected(item: TimelineItem): boolean {
  return selected !== undefined && keyOf(item) === keyOf(selected);
}

function setOpen({ turn }: TimelineItem, isOpen: boolean): void {
  if (isOpen) timeline.opened.add(turn);
  else timeline.opened.delete(turn);
  timeline.draw(found);
}

function search(query: string): void {
  input.value = query;
  terms = termsOf(query);
  found = findSteps(turns, terms);
  const nearby = [...found.values()].filter((rank) => rank === 'context').length;
  const counts = `${plural(found.size - nearby, 'step')}${nearby > 0 ? `, ${nearby} nearby` : ''}`;
  tally.textContent = terms.length > 0 ? counts : '';
  timeline.opened.clear();
  for (const turn of terms.length > 0 ? turns : selected?.step ? [selected.turn] : []) timeline.opened.add(turn);
  timeline.draw(found);
}

function select(item: TimelineItem | undefined, takeFocus = true): void {
  if (!item) return;
  if (!(item.step ? [item.step] : item.turn.steps).some((step) => found.has(step))) search('');
  if (item.step && !timeline.opened.has(item.turn)) setOpen(item, true);
  selected = item;
  detail.replaceChildren(...detailOf(item, { terms, found, command, select }));
  detail.scrollTop = 0;
  (detail.querySelector('.hit') ?? detail.querySelector('.near'))?.scrollIntoView({ block: 'nearest' });
  timeline.mark(item, takeFocus);
  chart.mark(item, found);
}

/** Where the words are in the prompt, that is the turn. */
function bestMatch(): TimelineItem | undefined {
  const best = bestOf(found);
  const turn = turns.find(({ steps }) => best && steps.includes(best));
  return turn && best && (found.get(best) === 'turn' ? { turn } : itemFor(turn, best));
}

function showSearch(query: string): void {
  search(query);
  const item = terms.length > 0 ? bestMatch() : selected;
  if (item) select(item, false);
  else {
    detail.replaceChildren(element('p.empty', 'No step has all of these words.'));
    chart.mark(undefined, found);
  }
}

function move(by: number): void {
  const { items } = timeline;
  const next = items[Math.max(0, Math.min(items.length - 1, items.findIndex(isSelected) + by))];
  select(next);
}

function nextAlert(by = 1): void {
  const at = allSteps.findIndex((item) => isSelected(item) || (!selected?.step && item.turn === selected?.turn));
  // From a turn's own row, its first step is still ahead.
  const from = selected && !selected.step && hasOwnSteps(selected.turn) ? at - 0.5 : at;
  const ordered = by > 0 ? alarming : alarming.toReversed();
  select(ordered.find((item) => (allSteps.indexOf(item) - from) * by > 0) ?? ordered[0]);
}

function turnOpen(isOpen: boolean): void {
  if (!selected || timeline.items.length === 0) return;
  if (isOpen && timeline.opened.has(selected.turn)) move(selected.step || !hasOwnSteps(selected.turn) ? 0 : 1);
  else {
    setOpen(selected, isOpen);
    select({ turn: selected.turn });
  }
}

const ANYWHERE: Record<string, () => void> = {
  j: () => move(1),
  k: () => move(-1),
  n: () => nextAlert(1),
  N: () => nextAlert(-1),
  c: () => detail.querySelector<HTMLElement>('.copy')?.click(),
  t: switchTheme,
  '/': () => input.select(),
  Escape: () => {
    if (!detail.contains(document.activeElement)) showSearch('');
    move(0);
  },
};
/** Elsewhere these scroll the diff, or press a button. */
const IN_TIMELINE: Record<string, () => void> = {
  ArrowDown: () => move(1),
  ArrowUp: () => move(-1),
  PageDown: () => move(10),
  PageUp: () => move(-10),
  Home: () => select(timeline.items[0]),
  End: () => select(timeline.items.at(-1)),
  ArrowRight: () => turnOpen(true),
  ArrowLeft: () => turnOpen(false),
  Enter: () => detail.focus(),
};
const IN_SEARCH = { Enter: () => move(0), ArrowDown: () => move(0), Escape: ANYWHERE.Escape };

document.addEventListener('keydown', (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
  const isInTimeline = event.target === document.body || timeline.node.contains(event.target as Node);
  const keys: Partial<typeof ANYWHERE> =
    event.target === input ? IN_SEARCH : { ...ANYWHERE, ...(isInTimeline && IN_TIMELINE) };
  if (!keys[event.key]) return;
  event.preventDefault();
  keys[event.key]?.();
});
input.addEventListener('input', () => showSearch(input.value));

document.title = `${data.project} · clawback report`;
const panes = [chart.node, element('.panes', timeline.node, detail)];
document.body.append(
  topBar(data, element('.search', input, tally), () => nextAlert()),
  notices(data),
  ...(turns.length > 0 ? panes : [element('main.empty', ...data.advice.map((line) => element('p', line)))]),
  footer(data),
);
// The page opens at what the reader most likely came for: the last loss that still stands, or else the last turn.
const loss = inOrder.findLast(({ step }) => !step.undone && toneOf(step) === 'loss');
const turn = loss?.turn ?? turns.at(-1);
if (turn) {
  setOpen({ turn }, true);
  select(loss ? itemFor(turn, loss.step) : { turn });
}
