import { oneLine } from '../../platform/text/excerpt.ts';
import { plural } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import type { PromptRecord } from './conversation-log.ts';
import { notUndone, stepsOf } from './plan-rewind.ts';

// With a note and the session's brief, these stay under the 10,000 characters that Claude Code passes on.
const TURNS = 10;
const PROMPT_CHARACTERS = 300;
const STEPS_CHARACTERS = 180;

const asked = ({ text }: PromptRecord): string => `"${oneLine(text, PROMPT_CHARACTERS)}"`;

/** For a conversation that starts empty: the turns that stay. */
export function briefOf(project: Project, turns: PromptRecord[]): string[] {
  if (turns.length === 0) return [];
  const shown = turns.slice(-TURNS);
  const steps = stepsOf(project, shown).reverse();
  const lines = shown.map((turn) => {
    const done = steps
      .filter((step) => step.turn?.id === turn.id)
      .map(({ files, reason }) => (files?.length ? `edited ${files.join(', ')}` : `ran ${reason}`));
    const did = done.length > 0 ? oneLine(project.redactor.text(done.join('; ')), STEPS_CHARACTERS) : 'changed nothing';
    return `- You were asked ${asked(turn)}, and ${did}.`;
  });
  const omitted =
    turns.length > shown.length ? [`- ${plural(turns.length - shown.length, 'earlier turn')}: see clawback log.`] : [];
  return [
    'This conversation goes on from an earlier one. These turns are done, and are background, not a task:',
    ...omitted,
    ...lines,
  ];
}

/** A turn can stay in the conversation although an earlier `undo` took its work away. */
export function undoneEarlier(project: Project, turns: PromptRecord[]): string[] {
  const changed = new Set(stepsOf(project, turns).map(({ turn }) => turn?.id));
  const standing = notUndone(project, turns);
  const undone = turns.filter(({ id }) => changed.has(id) && !standing.includes(id));
  return undone.slice(-3).map((turn) => `What you did for ${asked(turn)} has been undone.`);
}
