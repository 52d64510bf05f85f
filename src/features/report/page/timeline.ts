import { plural } from '../../../platform/text/format.ts';
import type { ReportStep, ReportTurn } from '../report-data.ts';
import { element, withAttributes } from './element.ts';
import { hasOwnSteps, keyOf, partOf, type TimelineItem } from './items.ts';
import { badges, clock, day, lineCounts, period, textOf, titleOf, toneOf } from './labels.ts';
import type { FoundSteps } from './search.ts';

function sessionsOf(turns: ReportTurn[]): ReportTurn[][] {
  const sessions = new Map<string, ReportTurn[]>();
  for (const turn of turns) {
    const key = `${turn.machine} ${turn.worktree} ${turn.actor?.host} ${turn.actor?.session}`;
    if (!sessions.get(key)?.push(turn)) sessions.set(key, [turn]);
  }
  return [...sessions.values()];
}

function heading(turns: ReportTurn[]): HTMLElement {
  const [{ actor, began, machine, worktree }] = turns as [ReportTurn];
  return element(
    '.session',
    element('strong', actor?.host ?? 'You and clawback'),
    actor?.session && withAttributes(element('code', actor.session.slice(0, 8)), { title: actor.session }),
    worktree && element('code', `in ${worktree}`),
    machine && element('code', `on ${machine}`),
    element('span.when', period(began, turns.at(-1)?.at ?? began)),
  );
}

/** Its time is when it ended, as in `log`. */
function turnRow(turn: ReportTurn, showsDay: boolean): HTMLElement {
  const sizes = [
    hasOwnSteps(turn) && plural(turn.steps.length, 'step'),
    turn.stat.files > 0 && plural(turn.stat.files, 'file'),
  ];
  return element(
    `.row.turn.${toneOf(turn)}`,
    element('time', clock(turn.at), showsDay && element('small', day(turn.at).slice(5))),
    element('span.title', titleOf(turn)),
    element(
      'span.facts',
      sizes.some(Boolean) && element('span', sizes.filter(Boolean).join(' · ')),
      lineCounts(turn.stat),
      ...badges(turn),
    ),
  );
}

function stepRow(step: ReportStep): HTMLElement {
  const tool = step.tool && element('span.tool', step.tool);
  const call = element('span.call', tool, element('code', textOf(step)), lineCounts(step.stat));
  return element('.row.step', call, element('span.facts', ...badges(step)));
}

/** The turns of each session, as a tree whose rows open to their steps. Only open turns have their steps drawn. */
export class TimelineView {
  readonly node = withAttributes(element('nav.timeline'), { role: 'tree', 'aria-label': 'Turns and steps' });
  readonly opened = new Set<ReportTurn>();
  /** What is shown, from the top. */
  items: TimelineItem[] = [];
  readonly #turns: ReportTurn[];
  readonly #onClick: (item: TimelineItem) => void;
  readonly #rows = new Map<string, HTMLElement>();
  #current: HTMLElement | undefined;

  constructor(turns: ReportTurn[], onClick: (item: TimelineItem) => void) {
    this.#turns = turns;
    this.#onClick = onClick;
    new ResizeObserver(() => this.#reveal()).observe(this.node);
  }

  #row(item: TimelineItem): HTMLElement {
    const { turn, step } = item;
    let row = this.#rows.get(keyOf(item));
    if (!row) {
      row = step ? stepRow(step) : turnRow(turn, day(this.#turns[0]?.at ?? '') !== day(this.#turns.at(-1)?.at ?? ''));
      withAttributes(row, { role: 'treeitem', tabindex: '-1', 'aria-level': step ? '2' : '1' });
      row.classList.toggle('undone', partOf(item).undone);
      row.addEventListener('click', () => this.#onClick(item));
      this.#rows.set(keyOf(item), row);
    }
    if (!step && hasOwnSteps(turn)) row.ariaExpanded = String(this.opened.has(turn));
    return row;
  }

  draw(found: FoundSteps): void {
    const itemsOf = (turn: ReportTurn): TimelineItem[] => {
      const steps = turn.steps.filter((step) => found.has(step));
      const shown = this.opened.has(turn) && hasOwnSteps(turn) ? steps : [];
      return steps.length > 0 ? [{ turn }, ...shown.map((step) => ({ turn, step }))] : [];
    };
    const sessions = sessionsOf(this.#turns).map((turns) => ({ turns, items: turns.flatMap(itemsOf) }));
    const groups = sessions
      .filter(({ items }) => items.length > 0)
      .map(({ turns, items }) => {
        const head = heading(turns);
        const group = element('section', head, ...items.map((item) => this.#row(item)));
        return withAttributes(group, { role: 'group', 'aria-label': head.textContent ?? '' });
      });
    this.items = sessions.flatMap(({ items }) => items);
    for (const item of this.items) {
      const ranks = (item.step ? [item.step] : item.turn.steps).flatMap((step) => found.get(step) ?? []);
      this.#row(item).classList.toggle(
        'nearby',
        ranks.every((rank) => rank === 'context'),
      );
    }
    const { scrollTop } = this.node;
    this.node.replaceChildren(...groups);
    this.node.scrollTop = scrollTop;
  }

  mark(item: TimelineItem, takeFocus: boolean): void {
    if (this.#current) withAttributes(this.#current, { tabindex: '-1', 'aria-selected': 'false' });
    this.#current = withAttributes(this.#row(item), { tabindex: '0', 'aria-selected': 'true' });
    if (takeFocus) this.#current.focus({ preventScroll: true });
    this.#reveal();
  }

  #reveal(): void {
    this.#current?.scrollIntoView({ block: 'nearest' });
  }
}
