import type { Context } from '../context/context.ts';
import type { AskRequest } from '../features/assist/index.ts';
import type { ExtensionScope } from '../features/extensions/index.ts';
import type { ContextRequest } from '../features/model-context/index.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../platform/text/text-file.ts';
import { loadSettingsStrictly } from '../settings/load-settings.ts';
import { placesOf } from '../settings/places.ts';
import { findProjectRoot } from '../store/find-project.ts';
import { openProject, type Project } from '../store/project.ts';
import { type Invocation, list, value } from './command.ts';

const MAX_INPUT_BYTES = 16 << 20;

export const planOption = value('ID', 'The plan whose memory is meant. The default is CLAWBACK_PLAN');

export const contextOptions = {
  plan: planOption,
  source: list('URI', 'Also read this file or address'),
  maxChars: value('N', 'Cut the context to N characters, the least important first'),
};

export const askOptions = {
  ...contextOptions,
  engine: value('ID', 'Use this engine, and not the default one'),
  model: value('NAME', 'Use this model'),
  temperature: value('T', 'From 0 to 2'),
  maxTokens: value('N', 'The longest reply'),
};

type NumberRange = { min: number; max: number; whole?: boolean };
const COUNT: NumberRange = { min: 1, max: 1e9, whole: true };

export function numberIn(flag: string, text: string | undefined, { min, max, whole }: NumberRange): number | undefined {
  if (text === undefined) return undefined;
  const number = (whole ? /^\d+$/ : /^\d*\.?\d+$/).test(text) ? Number(text) : Number.NaN;
  if (number >= min && number <= max) return number;
  const range = `a ${whole ? 'whole ' : ''}number from ${min} to ${max.toLocaleString('en-US')}`;
  throw new ClawbackError('usage', `${flag} cannot be "${text}"`, { hint: `Give ${range}.` });
}

export function contextRequest(options: Invocation<typeof contextOptions>['options']): ContextRequest {
  return { plan: options.plan, sources: options.source, maxChars: numberIn('--max-chars', options.maxChars, COUNT) };
}

export function askRequest(options: Invocation<typeof askOptions>['options']): Omit<AskRequest, 'invocation'> {
  return {
    ...contextRequest(options),
    model: options.model,
    temperature: numberIn('--temperature', options.temperature, { min: 0, max: 2 }),
    maxTokens: numberIn('--max-tokens', options.maxTokens, COUNT),
  };
}

/** A mistake in the settings stops these commands: on older values, a prompt could go where it no longer should. */
export async function openStrictly(context: Context): Promise<Project> {
  const project = await openProject({ ...context, warn: () => {} });
  return { ...project, context, settings: await loadSettingsStrictly({ ...placesOf(project), warn: context.warn }) };
}

/** The project, or the user's own settings where there is none, as in the home folder. */
export async function openScopeStrictly(context: Context): Promise<ExtensionScope> {
  if (findProjectRoot(context) !== undefined) return openStrictly(context);
  return { context, settings: await loadSettingsStrictly({ home: context.home, warn: context.warn }) };
}

export async function readStandardInput(): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of process.stdin) {
    bytes += chunk.length;
    if (bytes > MAX_INPUT_BYTES) throw new ClawbackError('usage', 'The input is over 16 MB', { hint: 'Send less.' });
    chunks.push(chunk);
  }
  return decodeTextFile(Buffer.concat(chunks)).text;
}
