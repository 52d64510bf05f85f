import { whereHeld } from '../../engine/restore/holding-project.ts';
import { blameFile } from '../../features/history/index.ts';
import { localDateTime } from '../../platform/text/time.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { clip, lineWidth } from '../terminal/clip.ts';
import { authorOf, titleOf } from '../terminal/log-lines.ts';

const [OLDER, UNKNOWN] = ['(older)', '(unknown)'];

export default command({
  arguments: '<FILE>',
  description:
    'Each line has the id of the step that wrote it. Below the file, each step has its turn and prompt. It follows renames, and a line that was brought back keeps its author.',
  examples: ['clawback blame README.md'],
  async run({ context, args: [file = ''], terminal }) {
    const [, blame] = await whereHeld(await openProject(context, 'read'), [file], (holder) => blameFile(holder, file));
    const { lines, steps } = blame;
    const hasUnknown = lines.some(({ unknown }) => unknown);
    const idWidth = Math.max((hasUnknown ? UNKNOWN : OLDER).length, ...steps.map(({ id }) => id.length));
    const numberWidth = String(lines.length).length;
    for (const { number, text, step, unknown } of lines) {
      terminal.out(
        [step ? 'yellow' : 'dim', (step ?? (unknown ? UNKNOWN : OLDER)).padEnd(idWidth)],
        ['dim', ` ${String(number).padStart(numberWidth)}`],
        text && `  ${text}`,
      );
    }
    const room = lineWidth(terminal) - 4;
    for (const turn of new Set(steps.map((step) => step.turn))) {
      const own = steps.filter((step) => step.turn === turn);
      for (const [index, step] of own.entries()) {
        const { id, at, tool, text, uncertain } = step;
        if (index === 0) {
          terminal.out();
          terminal.out('Turn ', ['yellow', turn], `  ${authorOf(step)}`);
          terminal.out('    ', ['bold', clip(titleOf(step), room)]);
        }
        const rest = `${localDateTime(at)}${uncertain ? ' (uncertain)' : ''}${tool ? ` ${tool}: ${text}` : ''}`;
        terminal.out('    ', ['yellow', id], ` ${clip(rest, room - id.length - 1)}`);
      }
    }
    if (hasUnknown)
      terminal.note(`${UNKNOWN}: The line came at a time whose snapshots were removed, or do not show the file.`);
    if (lines.length === 0) terminal.note(`${blame.path} is empty.`);
    return blame;
  },
});
