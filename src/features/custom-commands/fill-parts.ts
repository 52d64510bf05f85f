import { shellWord } from '../../platform/text/format.ts';
import { type BoundArguments, positionsOf } from './bind-arguments.ts';
import type { CustomCommand } from './custom-command.ts';
import { fill, type Quoting } from './template.ts';

export interface FilledPart {
  kind: 'text' | 'shell' | 'file';
  /** The text, the file's name, or the command as a person would have typed it with these arguments. */
  text: string;
  /** What the shell gets. It names the arguments as variables, so no value is ever read as syntax. */
  script?: string;
}

const variableAt = (position: number): string => `CLAWBACK_ARG${position + 1}`;

export const argumentVariables = (bound: BoundArguments): Record<string, string> =>
  Object.fromEntries(bound.map((value, position) => [variableAt(position), value]));

function asVariables(positions: number[], quoting: Quoting): string {
  const variables = positions.map((position) => `\${${variableAt(position)}}`);
  if (quoting === 'word') return variables.map((variable) => `"${variable}"`).join(' ');
  const joined = variables.join(' ');
  return { none: `"${joined}"`, single: `'"${joined}"'`, double: joined }[quoting];
}

function asTyped(values: string[], quoting: Quoting): string {
  if (quoting === 'word') return values.map(shellWord).join(' ');
  const joined = values.join(' ');
  if (quoting === 'none') return shellWord(joined);
  return quoting === 'single' ? joined.replaceAll("'", `'\\''`) : joined.replace(/[\\"$`]/g, '\\$&');
}

export function fillParts(command: CustomCommand, bound: BoundArguments): FilledPart[] {
  const values = (name: string): string[] => positionsOf(command, bound, name).map((position) => bound[position] ?? '');
  return command.parts.map(({ kind, pieces }) => {
    if (kind !== 'shell') return { kind, text: fill(pieces, ({ name }) => values(name).join(' ')) };
    const text = fill(pieces, ({ name, quoting }) => asTyped(values(name), quoting)).trim();
    return {
      kind,
      text,
      script: fill(pieces, ({ name, quoting }) => asVariables(positionsOf(command, bound, name), quoting)),
    };
  });
}
