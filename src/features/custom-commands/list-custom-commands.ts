import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { nearestKey } from '../../settings/toml/mistakes.ts';
import { commandFiles } from '../../settings/trusted-files/definition-files.ts';
import { type DefinitionFile, isOfProject, layeredFiles, readDefinition } from '../extensions/layered-files.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import type { CustomCommand } from './custom-command.ts';
import { commandNameOf, parseCustomCommand } from './parse-custom-command.ts';

export interface ListedCommand extends Pick<DefinitionFile, 'origin' | 'file'> {
  name: string;
  /** `untrusted`: never approved, so it cannot run. `changed`: its last approved version runs. */
  state: 'ready' | 'changed' | 'untrusted' | 'broken';
  command?: CustomCommand;
  mistakes: string[];
}

function read(source: DefinitionFile, state: ListedCommand['state']): ListedCommand {
  const { origin, file } = source;
  const facts = { name: commandNameOf(source), origin, file };
  try {
    const parsed = parseCustomCommand(source, readDefinition(source.readFrom) ?? '');
    return { ...facts, ...parsed, state: parsed.command ? state : 'broken' };
  } catch (error) {
    return { ...facts, state: 'broken', mistakes: [`${file} cannot be read (${errorMessage(error)}).`] };
  }
}

/** Every command, by name. One that waits for approval is listed too, after the one that is in force meanwhile. */
export function listCustomCommands(scope: ExtensionScope): ListedCommand[] {
  const { inForce, written, waiting, copies } = layeredFiles(scope, commandFiles);
  const waits = ({ file }: DefinitionFile): boolean => waiting.includes(path.relative(scope.root ?? '/', file));
  const present = new Set(written.map(({ file }) => file));
  // A command protects nothing, so it goes with its file.
  const strongest = new Map(inForce.filter(({ file }) => present.has(file)).map((each) => [commandNameOf(each), each]));
  return [
    ...[...strongest.values()].map((source) => read(source, waits(source) ? 'changed' : 'ready')),
    ...written.filter((source) => waits(source) && !copies[source.file]).map((source) => read(source, 'untrusted')),
  ].sort((a, b) => a.name.localeCompare(b.name, 'en'));
}

/** What is wrong with the project's commands as they are now, approved or not. */
export function mistakesInCommands(scope: ExtensionScope): string[] {
  const own = layeredFiles(scope, commandFiles).written.filter(({ origin }) => isOfProject(origin));
  return own.flatMap((source) => read(source, 'untrusted').mistakes);
}

/** The command that runs under a name. The `name` in its file finds it too, where no other has that. */
export function findCustomCommand(scope: ExtensionScope, name: string): CustomCommand {
  const all = listCustomCommands(scope);
  const titled = all.filter(({ command }) => command?.title === name);
  const [found, waiting] = all.filter((each) => each.name === name);
  const { state, command, file, mistakes } = found ?? (titled.length === 1 ? titled[0] : undefined) ?? {};
  if (!mistakes) {
    const meant = nearestKey(
      name,
      all.map((each) => each.name),
    );
    const message = `There is no custom command ${name}${meant ? `. Did you mean ${meant}?` : ''}`;
    throw new ClawbackError('not_found', message, { hint: 'clawback custom list' });
  }
  if (!command) {
    const [first = '', ...details] = mistakes;
    throw new ClawbackError('settings', first, {
      details,
      hint: 'Correct the file. In a project, then run `clawback trust`.',
    });
  }
  if (state === 'untrusted') {
    throw new ClawbackError('untrusted', `${file} has not been approved, so ${name} does not run`, {
      hint: 'clawback trust',
    });
  }
  if (waiting || state === 'changed') {
    scope.context.warn(
      `${waiting?.file ?? file}: not in effect until a person approves it with \`clawback trust\`. The last approved ${name} runs.`,
    );
  }
  return command;
}
