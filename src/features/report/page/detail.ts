import { plural } from '../../../platform/text/format.ts';
import type { ReportFile, ReportStep } from '../report-data.ts';
import { type ElementChild, element, withAttributes } from './element.ts';
import { fileView } from './file-view.ts';
import { hasOwnSteps, partOf, type TimelineItem } from './items.ts';
import { badges, clockWithSeconds, day, lineCounts, period, textOf, titleOf, zoneOf } from './labels.ts';
import { changedText, contextText, type FoundSteps, mentionsAny } from './search.ts';

/** Files are open until this many lines are drawn, so that a turn of any size appears at once. */
const OPEN_LINES = 600;
/** A step with more files than this is easier to take in as a list. */
const OPEN_FILES = 8;
const LONG_PROMPT = 140;

export interface View {
  terms: string[];
  found: FoundSteps;
  command: string;
  select(item: TimelineItem): void;
}

function undoBox(command: string, what: string): HTMLElement {
  const code = element('code', command);
  const button = withAttributes(element('button.copy', 'Copy'), { 'aria-live': 'polite' });
  button.addEventListener('click', async () => {
    try {
      await navigator.clipboard.writeText(command);
      button.textContent = 'Copied';
    } catch {
      // Some browsers keep the clipboard from a page on disk.
      getSelection()?.selectAllChildren(code);
      button.textContent = 'Selected';
    }
  });
  return element('.undo', element('span', `Undo this ${what}`), code, button);
}

function header(item: TimelineItem, { select }: View): HTMLElement {
  const { turn, step } = item;
  const part = partOf(item);
  const who = [
    turn.actor?.host,
    step?.subagent && `subagent ${step.subagent}`,
    step?.tool,
    turn.worktree && `in the worktree ${turn.worktree}`,
    turn.machine && `on ${turn.machine}`,
  ];
  const when = step ? `${day(step.at)} ${clockWithSeconds(step.at)} ${zoneOf(step.at)}` : period(turn.began, turn.at);
  const facts = [...who, when, part.stat.files > 0 && plural(part.stat.files, 'file')].filter(Boolean).join(' · ');
  const prompt = step && element('button.parent', titleOf(turn));
  prompt?.addEventListener('click', () => select({ turn }));
  return element(
    'header',
    prompt,
    step
      ? element('h2', element('code', textOf(step)))
      : element(turn.title.length > LONG_PROMPT ? 'h2.long' : 'h2', titleOf(turn)),
    part.isCut && element('p.note', `This ${step ? 'command' : 'prompt'} was cut: only its beginning is recorded.`),
    element('p.facts', element('span', facts), lineCounts(part.stat), ...badges(part)),
    part.undoCommand && undoBox(part.undoCommand, step ? 'step' : 'turn'),
  );
}

function stepHeading(item: TimelineItem, step: ReportStep, { select }: View): HTMLElement {
  const button = element(
    'button.step-heading',
    element('time', clockWithSeconds(step.at)),
    step.tool && element('span.tool', step.tool),
    element('code', textOf(step)),
    ...badges(step),
  );
  button.addEventListener('click', () => select({ ...item, step }));
  return element('h3', button);
}

/** A turn or a step: what was asked, the command that reverses it, and the diffs. */
export function detailOf(item: TimelineItem, view: View): HTMLElement[] {
  const { terms, found, command } = view;
  let room = OPEN_LINES;

  function changes(step: ReportStep): ElementChild[] {
    const { id, files, stat, git, data, detail, marks, outcome } = step;
    const showAll = `${command} show ${id} --diff`;
    const matching = (textOfFile: typeof changedText): ReportFile[] =>
      files.filter((file) => terms.length > 0 && mentionsAny(textOfFile(file), terms));
    const direct = matching(changedText);
    const hits = direct.length > 0 ? direct : matching(contextText);
    const draw = (file: ReportFile): HTMLElement => {
      const isWorthOpening = files.length <= OPEN_FILES && (file.status !== 'renamed' || file.lines.length > 0);
      const isOpen = room > 0 && (hits.length > 0 ? hits.includes(file) : isWorthOpening);
      if (isOpen) room -= file.lines.length + 2;
      return fileView(file, isOpen, terms);
    };
    const unlisted = stat.files - files.length;
    const isDamaged = marks.some(({ kind }) => kind === 'damaged');
    const told = marks.flatMap(({ tone, lines }) => lines.map((line) => element(`li.${tone}`, line)));
    const notes = [
      detail,
      outcome === 'interrupted' && !detail && 'Its end was never reported, so some of these changes may be another’s.',
      isDamaged && `The store cannot give all of this back. Run: ${command} verify`,
      !isDamaged && stat.files + git.length + data.length + told.length === 0 && 'No file changed.',
    ];
    const others = [...data, ...git.map((line) => `git: ${line}`)];
    return [
      told.length > 0 && element('ul.told', ...told),
      ...notes.map((note) => note && element('p.note', note)),
      others.length > 0 && element('ul.others', ...others.map((line) => element('li', element('code', line)))),
      ...files.map(draw),
      unlisted > 0 && element('p.note', `${plural(unlisted, 'more file')}. To see them: ${showAll}`),
    ];
  }

  const steps = item.step ? [item.step] : item.turn.steps.filter((step) => found.has(step));
  const isListed = !item.step && hasOwnSteps(item.turn);
  const sections = steps.map((step) => element('section', isListed && stepHeading(item, step, view), ...changes(step)));
  const hidden = item.step ? 0 : item.turn.steps.length - steps.length;
  if (hidden > 0) sections.push(element('p.note', `The search hides ${plural(hidden, 'step')} of this turn.`));
  return [header(item, view), ...sections];
}
