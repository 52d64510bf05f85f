import { openScope } from '../../features/extensions/index.ts';
import {
  findHook,
  LANGUAGES,
  listHooks,
  newHook,
  setEnabled,
  testHook,
  validateHooks,
} from '../../features/hooks/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { plural } from '../../platform/text/format.ts';
import { isTable } from '../../platform/text/json-values.ts';
import { noteDone } from '../../store/record-operation.ts';
import { type Command, command, flag, group, value } from '../command.ts';
import { describeHook, printHook, printHooks, printTrial, shownPath } from '../terminal/hook-views.ts';

const list = command({
  description: 'Show every hook, in the order in which they run',
  aliases: ['ls'],
  examples: ['clawback hooks list'],
  async run({ context, terminal }) {
    const scope = await openScope(context);
    const hooks = (await listHooks(scope)).map((hook) => describeHook(scope, hook));
    printHooks(terminal, scope, hooks);
    return { hooks };
  },
});

const info = command({
  description: 'Show all about one hook, and where a built-in writes',
  arguments: '<NAME>',
  examples: ['clawback hooks info no-migrations'],
  async run({ context, args: [name = ''], terminal }) {
    const scope = await openScope(context);
    const hook = describeHook(scope, await findHook(scope, name));
    printHook(terminal, scope, hook);
    return hook;
  },
});

function toggle(word: 'enable' | 'disable'): Command {
  return command({
    description: `Switch a hook ${word === 'enable' ? 'on' : 'off'} in the file that defines it\nComments stay. This change is approved, and no other that waits in the file.`,
    arguments: '<NAME>',
    changes: true,
    examples: [`clawback hooks ${word} no-migrations`],
    async run({ context, args: [name = ''], options: { dryRun }, terminal }) {
      const scope = await openScope(context);
      const result = await setEnabled(scope, name, word === 'enable', { dryRun });
      if (result.changed && !dryRun && 'store' in scope) {
        await noteDone(scope, { command: 'hooks', reason: `${word}d ${name}`, outcome: 'ok' });
      }
      const verb = result.changed ? (dryRun ? 'would be' : 'is now') : 'is already';
      terminal.out(dryRun ? 'DRY-RUN: ' : '', `${name} ${verb} ${word}d in ${shownPath(scope, result.file)}`);
      return { ...result, dryRun };
    },
  });
}

const validate = command({
  description: 'Check every hooks.toml and its scripts, approved or not, and run nothing',
  examples: ['clawback hooks validate'],
  async run({ context, terminal }) {
    const { hooks, files, mistakes, warnings, waiting } = await validateHooks(await openScope(context));
    for (const warning of warnings) terminal.warn(warning);
    for (const mistake of mistakes) terminal.note(['red', 'ERROR: '], mistake);
    const valid = mistakes.length === 0;
    if (valid) terminal.out(`${plural(hooks.length, 'hook')} in ${plural(files.length, 'file')}: no mistakes.`);
    else terminal.markFailed();
    if (valid && waiting.length > 0) terminal.note(`Waiting for \`clawback trust\`: ${waiting.join(', ')}`);
    return { ok: valid, files, hooks: hooks.map(({ name }) => name), mistakes, warnings, waiting };
  },
});

function fieldsIn(json = '{}'): object {
  try {
    const fields = JSON.parse(json);
    if (isTable(fields)) return fields;
  } catch {
    // The error below covers this too.
  }
  throw new ClawbackError('usage', '--data must be a JSON object', { hint: 'clawback hooks test --help' });
}

const test = command({
  description:
    'Run one hook on a sample event, and show its answer\nNo tool is called. A script really runs, so it must be ' +
    'approved. The exit is 1 only if the hook fails, and not if it stops the call.',
  arguments: '<NAME>',
  options: {
    command: value('COMMAND', 'Make the sample a shell tool that runs COMMAND'),
    path: value('FILE', 'Make the sample an edit of FILE'),
    data: value('JSON', "Fields to put over those of the sample's data"),
  },
  examples: [
    'clawback hooks test no-migrations --path migrations/001.sql',
    "clawback hooks test no-publish --command 'npm publish'",
    `clawback hooks test house-style --data '{"prompt": "Write the changelog"}'`,
  ],
  async run({ context, args: [name = ''], options, terminal }) {
    if (options.command !== undefined && options.path !== undefined) {
      throw new ClawbackError('usage', 'Give --command or --path, not both', { hint: 'clawback hooks test --help' });
    }
    const trial = await testHook(await openScope(context), name, { ...options, data: fieldsIn(options.data) });
    if (trial.faults.length > 0) terminal.markFailed();
    return printTrial(terminal, name, trial);
  },
});

const create = command({
  description: 'Write a script to start from, and add it to hooks.toml',
  arguments: '<NAME>',
  options: {
    type: value('TYPE', 'When it runs (default: before_tool)'),
    language: value('LANGUAGE', `One of ${LANGUAGES.join(', ')} (default: ts)`),
    global: flag('Make it your own, in CLAWBACK_HOME, for every project', 'g'),
  },
  changes: true,
  examples: ['clawback hooks new request-logger', 'clawback hooks new dump-db --type before_snapshot --language sh'],
  async run({
    context,
    args: [name = ''],
    options: { type = 'before_tool', language = 'ts', global, dryRun },
    terminal,
  }) {
    const scope = await openScope(context);
    const { file, script } = await newHook(scope, { name, type, language, global }, { dryRun });
    const [wrote, added] = dryRun ? ['DRY-RUN: Would write', 'add'] : ['Wrote', 'added'];
    terminal.out(`${wrote} ${shownPath(scope, script)}, and ${added} ${name} to ${shownPath(scope, file)}`);
    if (!dryRun)
      terminal.note(`Edit the script, then: ${global ? '' : 'clawback trust && '}clawback hooks test ${name}`);
    return { name, type, file, script, dryRun };
  },
});

export default group({
  description:
    "A hook runs around every agent's tool calls and prompts, and around clawback's snapshots and restores. Hooks are " +
    "[[hooks]] tables in .clawback/hooks.toml, over CLAWBACK_HOME/hooks.toml, over each extension's.",
  subcommands: { list, info, enable: toggle('enable'), disable: toggle('disable'), validate, test, new: create },
  fallback: 'list',
});
