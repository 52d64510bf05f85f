import {
  checkHealth,
  defaultEngineId,
  describeEngine,
  engines,
  warnOfStrayTables,
} from '../../features/engines/index.ts';
import { setSetting, setUserSetting } from '../../settings/set-setting.ts';
import { findProjectRoot } from '../../store/find-project.ts';
import { openProject } from '../../store/project.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { noteDone } from '../../store/record-operation.ts';
import { openScopeStrictly } from '../assist-options.ts';
import { command, flag, group, value } from '../command.ts';
import { secondsIn } from '../seconds.ts';
import { printTable } from '../terminal/table.ts';

const OWN_MODEL = "(the program's own)";

const inWords = (status: string): string => status.replace('_', ' ');

const list = command({
  description: 'Show each engine, and mark the default with *',
  aliases: ['ls'],
  examples: ['clawback engines list'],
  async run({ context, terminal }) {
    const scope = await openScopeStrictly(context);
    warnOfStrayTables(scope, engines);
    const chosen = await defaultEngineId(scope, engines);
    const all = await Promise.all(engines.list().map((engine) => describeEngine(scope, engine)));
    const rows = all.map(({ id, status, model }) => [
      `${id === chosen ? '*' : ' '} ${id}`,
      inWords(status),
      model ?? OWN_MODEL,
    ]);
    printTable(terminal, rows, ['  ENGINE', 'STATUS', 'MODEL']);
    if (!chosen) terminal.note('There is no default yet. Choose one: clawback engines set-default ID');
    else if (!all.some(({ id }) => id === chosen)) terminal.warn(`The default, ${chosen}, is none of these.`);
    return {
      default: chosen ?? null,
      engines: all.map(({ id, name, status, model }) => ({ id, name, status, model })),
    };
  },
});

const show = command({
  description: "Show an engine's settings and models",
  arguments: '<ID>',
  examples: ['clawback engines show claude'],
  async run({ context, args: [id = ''], terminal }) {
    const scope = await openScopeStrictly(context);
    const engine = await describeEngine(scope, engines.get(id));
    const isDefault = (await defaultEngineId(scope, engines)) === id;
    const baseUrl = engine.baseUrl && redactorOf(context).text(engine.baseUrl);
    const keyHint =
      engine.keyVariables[0] && `none; set ${engine.keyVariables[0]}, or run \`clawback auth login ${id}\``;
    const facts = Object.entries({
      Engine: `${id}${isDefault ? ' (the default)' : ''}: ${engine.description}`,
      Status: inWords(engine.status),
      Key: engine.keySource ? `from ${engine.keySource}` : keyHint,
      Model: engine.model ?? OWN_MODEL,
      'Known models': engine.models.join(', '),
      Temperature: engine.temperature?.toString(),
      'Max tokens': engine.maxTokens?.toString(),
      'Base URL': baseUrl,
      Timeout: `${engine.timeout} s`,
    });
    printTable(
      terminal,
      facts.flatMap(([name, text]) => (text ? [[`${name}:`, text]] : [])),
    );
    return { ...engine, baseUrl, default: isDefault };
  },
});

const setDefault = command({
  description: 'Choose the engine for this project, or for all of yours',
  arguments: '<ID>',
  options: { global: flag("Change your own settings, in CLAWBACK_HOME, and not the project's", 'g') },
  changes: true,
  examples: ['clawback engines set-default claude-cli', 'clawback engines set-default --global openai'],
  async run({ context, args: [id = ''], options: { global, dryRun }, terminal }) {
    const engine = engines.get(id);
    const project = global || findProjectRoot(context) === undefined ? undefined : await openProject(context);
    const { file, before = null } = await (project
      ? setSetting(project, 'engines.default', id, { dryRun })
      : setUserSetting(context.home, 'engines.default', id, { dryRun }));
    if (project && !dryRun) await noteDone(project, { command: 'engines', reason: `set-default ${id}`, outcome: 'ok' });
    terminal.out(dryRun ? `DRY-RUN: The default engine would be ${id}` : `The default engine is ${id}`, `, in ${file}`);
    const scope = await openScopeStrictly(context);
    const { status } = await describeEngine(scope, engine);
    if (status !== 'ready')
      terminal.warn(`${id} cannot answer yet (${inWords(status)}). See: clawback engines show ${id}`);
    const inForce = scope.settings.engines.default;
    if (!dryRun && inForce !== id) terminal.warn(`This project's own choice, ${inForce}, still holds here.`);
    return { default: id, before, file, dryRun };
  },
});

const health = command({
  description:
    'Check that engines answer, without spending tokens\nEach is healthy, has a warning (no key or login), or failed. ' +
    'The exit is 1 if one that was named is not healthy; with none named, if the default one is not.',
  arguments: '[ID...]',
  options: { timeout: value('DURATION', 'How long to wait for each (default: 10s)') },
  examples: ['clawback engines health', 'clawback engines health openai --timeout 3'],
  async run({ context, args, options, terminal }) {
    const seconds = Math.min(secondsIn('--timeout', options.timeout) ?? 10, 86_400);
    const scope = await openScopeStrictly(context);
    const asked = args.length > 0 ? args.map((id) => engines.get(id)) : engines.list();
    const results = await Promise.all(asked.map((engine) => checkHealth(scope, engine, seconds)));
    printTable(
      terminal,
      results.map(({ id, status, detail }) => [id, status, detail]),
      ['ENGINE', 'HEALTH', 'DETAIL'],
    );
    const needed = args.length > 0 ? args : [await defaultEngineId(scope, engines)];
    const isHealthy = (name: string): boolean => results.some(({ id, status }) => id === name && status === 'healthy');
    if (needed.some((name) => name && !isHealthy(name))) terminal.markFailed();
    return { engines: results };
  },
});

export default group({
  description: 'An engine is a way to reach a model. Only `ask`, `chat` and --ai use one; recovery never does.',
  subcommands: { list, show, 'set-default': setDefault, health },
  fallback: 'list',
});
