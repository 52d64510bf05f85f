import {
  bindArguments,
  type CustomPlan,
  FailedMidway,
  findCustomCommand,
  listCustomCommands,
  planCustomCommand,
  runCustomCommand,
  usageOf,
} from '../../features/custom-commands/index.ts';
import { openScope } from '../../features/extensions/index.ts';
import { openProject } from '../../store/project.ts';
import { command, group, type Invocation, list } from '../command.ts';
import { namedValues } from '../named-values.ts';
import { printTable } from '../terminal/table.ts';
import type { Terminal } from '../terminal/terminal.ts';

async function listCommands({ context, terminal }: Pick<Invocation, 'context' | 'terminal'>): Promise<object> {
  const listed = listCustomCommands(await openScope(context));
  for (const mistake of listed.flatMap(({ mistakes }) => mistakes)) terminal.warn(mistake);
  const commands = listed.map(({ name, state, origin, file, command }) => ({
    name,
    usage: command ? usageOf(command) : name,
    description: command?.description ?? '',
    args: command?.args ?? [],
    state,
    origin,
    file,
  }));
  const rows = commands.map(({ usage, origin, state, description }) => [usage, origin, state, description]);
  if (rows.length > 0) printTable(terminal, rows, ['COMMAND', 'FROM', 'STATE', 'DESCRIPTION']);
  else terminal.out('No custom commands are set. Each is a file such as .clawback/commands/review.toml.');
  if (listed.some(({ state }) => state === 'untrusted' || state === 'changed')) terminal.note('Hint: clawback trust');
  return { commands };
}

function printPlan(terminal: Terminal, { command: { name }, args, parts, sandbox }: CustomPlan): object {
  const steps = parts.filter(({ kind }) => kind !== 'text').map(({ kind, text }) => ({ kind, text }));
  terminal.out(`DRY-RUN: ${name} would ${steps.length > 0 ? 'do this:' : 'run nothing, and read no file.'}`);
  for (const { kind, text } of steps) terminal.out(kind === 'shell' ? '  run   ' : '  read  ', text);
  if (sandbox) {
    const { network, writable } = sandbox;
    terminal.out(
      `In a sandbox ${network ? 'with the' : 'with no'} network, writing to ${writable.join(', ') || 'nothing'}.`,
    );
  }
  return { name, args, steps, sandbox: sandbox ?? null, dryRun: true };
}

const run = command({
  description:
    "Fill in a command's template, and print it\nThe word run is needed only for a command that is named list, ls or " +
    'run. Shell parts come after a snapshot. Flags are passed on, but for those below: put -- before one of those to pass it on too.',
  arguments: '[NAME] [ARG...]',
  options: { arg: list('NAME=VALUE', 'Give an argument by its name') },
  changes: true,
  passesFlags: true,
  examples: [
    'clawback custom git:status',
    'clawback custom review src/app.ts --arg focus=errors',
    'clawback custom review src/app.ts --dry-run',
  ],
  async run({ context, args: [name, ...given], options, terminal }) {
    if (name === undefined) return listCommands({ context, terminal });
    const project = await openProject(context);
    const found = findCustomCommand(project, name);
    const plan = await planCustomCommand(
      project,
      found,
      bindArguments(found, given, namedValues('--arg', options.arg)),
    );
    if (options.dryRun) return printPlan(terminal, plan);
    // Its output is often piped on, by a person who is still there.
    const attended = Boolean(process.stdin.isTTY && process.stderr.isTTY);
    const done = await runCustomCommand(project, plan, { attended }).catch((error) => {
      if (error instanceof FailedMidway) return error;
      throw error;
    });
    if (done instanceof FailedMidway) {
      terminal.showError(done);
      terminal.markPartial();
      return { error: { kind: done.kind, message: done.message, details: done.details, hint: done.hint } };
    }
    const { output, snapshot = null } = done;
    const text = output === '' || output.endsWith('\n') ? output : `${output}\n`;
    if (process.stdout.isTTY) for (const line of text.split('\n').slice(0, -1)) terminal.out(line);
    else await terminal.raw(text);
    return { name: found.name, output, snapshot, dryRun: false };
  },
});

export default group({
  description:
    'A custom command is a template in .clawback/commands/, CLAWBACK_HOME/commands/ or an extension: git/status.toml ' +
    'is git:status. It takes {{args}}, {{arg1}}, named arguments, !{shell command} and @{file}.',
  subcommands: {
    list: command({
      description: 'Show every custom command',
      aliases: ['ls'],
      examples: ['clawback custom list'],
      run: listCommands,
    }),
    run,
  },
  fallback: 'run',
});
