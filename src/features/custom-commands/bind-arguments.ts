import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { type CustomCommand, usageOf } from './custom-command.ts';

const MAX_BYTES = 100_000;

/** The arguments by position. Only a command's defaults can make it longer than what was given. */
export type BoundArguments = string[];

const nameAt = ({ args }: CustomCommand, index: number): string => args[index]?.name ?? `arg${index + 1}`;

const indexOf = (command: CustomCommand, name: string): number =>
  /^arg[1-9]\d{0,3}$/.test(name) ? Number(name.slice(3)) - 1 : command.args.findIndex((each) => each.name === name);

/** Named values take their places first, and the positional ones fill the rest, in order. */
export function bindArguments(
  command: CustomCommand,
  positional: string[],
  named: Record<string, unknown> = {},
): BoundArguments {
  const refuse = (problem: string): ClawbackError =>
    new ClawbackError('usage', `${command.name} ${problem}`, { hint: `clawback custom ${usageOf(command)}` });
  const placed: unknown[] = [];
  for (const [name, value] of Object.entries(named)) {
    if (indexOf(command, name) < 0) throw refuse(`has no argument named ${name}`);
    placed[indexOf(command, name)] = value;
  }
  const rest = [...positional];
  const bound: BoundArguments = [];
  for (let index = 0; index < Math.max(placed.length, command.args.length) || rest.length > 0; index++) {
    const { description, default: fallback } = command.args[index] ?? {};
    const value = placed[index] ?? rest.shift() ?? fallback;
    const name = nameAt(command, index);
    if (value === undefined) throw refuse(`needs the argument ${name}${description ? ` (${description})` : ''}`);
    if (typeof value !== 'string' || value.includes('\0')) throw refuse(`takes only text as ${name}`);
    bound.push(value);
  }
  if (bound.length > command.args.length && !command.variadic) {
    throw refuse(`was given too many arguments: ${bound.length}, where it takes ${command.args.length}`);
  }
  if (Buffer.byteLength(bound.join(' ')) > MAX_BYTES) throw refuse('takes at most 100 kB of arguments');
  return bound;
}

/** As hooks see them: under their declared names, or else as `argN`. */
export const byName = (command: CustomCommand, bound: BoundArguments): Record<string, string> =>
  Object.fromEntries(bound.map((value, index) => [nameAt(command, index), value]));

/** The positions that a placeholder stands for. */
export const positionsOf = (command: CustomCommand, bound: BoundArguments, name: string): number[] =>
  name === 'args' ? [...bound.keys()] : [indexOf(command, name)];
