import type { z } from 'zod';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { writablePlaces } from '../../settings/sections/sandbox.ts';
import { parseTomlAs } from '../../settings/toml/check-shape.ts';
import { describeMistake, nearestKey } from '../../settings/toml/mistakes.ts';
import { locateFaults } from '../../settings/toml/parse-toml.ts';
import type { DefinitionFile } from '../extensions/layered-files.ts';
import type { Argument, CustomCommand } from './custom-command.ts';
import { parseTemplate } from './parse-template.ts';
import { slotsOf, type TemplatePart } from './template.ts';

const POSITIONAL = /^arg([1-9]\d?)$/;

function schema(zod: typeof z) {
  const name = zod
    .string()
    .regex(/^(?!args$|arg\d+$)[A-Za-z][\w-]*$/, 'use letters, digits, - and _, and neither args nor argN');
  const argument = zod.preprocess(
    (each) => (typeof each === 'string' ? { name: each } : each),
    zod.strictObject({ name, description: zod.string().optional(), default: zod.string().optional() }),
  );
  const differ = (args: Argument[]): boolean => new Set(args.map((each) => each.name)).size === args.length;
  return zod.strictObject({
    command: zod.strictObject({
      name: zod.string().optional(),
      description: zod.string().default(''),
      template: zod.string().min(1),
      args: zod.array(argument).refine(differ, 'a name is used twice').default([]),
      timeout: zod.number().positive().max(86_400).default(60),
    }),
    sandbox: zod
      .strictObject({ enabled: zod.boolean(), network_enabled: zod.boolean(), allow_write: writablePlaces(zod) })
      .partial()
      .default({}),
  });
}

function argumentsOf(parts: TemplatePart[], declared: Argument[]): Pick<CustomCommand, 'args' | 'variadic'> {
  const used = slotsOf(parts).map(({ name }) => name);
  const known = ['args', ...declared.map(({ name }) => name)];
  const unknown = used.find((name) => !known.includes(name) && !POSITIONAL.test(name));
  if (unknown) {
    const meant = nearestKey(unknown, known);
    throw new Error(
      `has {{${unknown}}}, which is not in args: ${meant ? `did you mean {{${meant}}}? If not, ` : ''}declare it, or write \\{{${unknown}}} for the text itself`,
    );
  }
  const length = Math.max(declared.length, ...used.map((name) => Number(POSITIONAL.exec(name)?.[1] ?? 0)));
  const args = Array.from({ length }, (_, index) => declared[index] ?? { name: `arg${index + 1}` });
  return { args, variadic: used.includes('args') };
}

export const commandNameOf = ({ inner }: DefinitionFile): string =>
  inner.slice('commands/'.length, -'.toml'.length).replaceAll('/', ':');

/** `command` is there only if `mistakes` is empty. */
export function parseCustomCommand(
  source: DefinitionFile,
  text: string,
): { command?: CustomCommand; mistakes: string[] } {
  const { file, origin } = source;
  const { value, mistakes } = parseTomlAs(schema, file, text);
  if (!value) return { mistakes: mistakes.map(describeMistake) };
  const { name: title, description, template, args, timeout } = value.command;
  try {
    const parts = parseTemplate(template);
    const facts = { name: commandNameOf(source), title, description, timeout, sandbox: value.sandbox, origin, file };
    return { command: { ...facts, parts, ...argumentsOf(parts, args) }, mistakes: [] };
  } catch (error) {
    const fault = { path: ['command', 'template'], problem: errorMessage(error) };
    return { mistakes: locateFaults(file, text, [fault]).map(describeMistake) };
  }
}
