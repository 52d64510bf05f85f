import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { ExtensionScope } from '../../features/extensions/index.ts';
import { builtInOf, type HookTrial, type ListedHook, outputPath } from '../../features/hooks/index.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { asData, showValue } from './setting-values.ts';
import { printTable } from './table.ts';
import type { Terminal } from './terminal.ts';

interface HookView extends Omit<ListedHook, 'base' | 'run' | 'config'> {
  config: Map<string, unknown>;
  /** For a built-in: what it does, and the file that it writes. */
  summary?: string;
  outputFile?: string;
}

export const shownPath = ({ root }: ExtensionScope, file: string): string =>
  root && isInside(root, file) ? path.relative(root, file) : file;

export function describeHook(scope: ExtensionScope, hook: ListedHook): HookView {
  const { base: _base, run: _run, config, ...facts } = hook;
  const builtIn = hook.script ? undefined : builtInOf(hook);
  return {
    ...facts,
    config: new Map(
      Object.entries(redactorOf(scope.context, scope.root).data(config)).map(([key, value]) => [key, asData(value)]),
    ),
    summary: builtIn?.summary,
    outputFile: builtIn?.writes && outputPath({ scope, hook }, builtIn.writes),
  };
}

const stateOf = ({ state, pending }: HookView): string =>
  pending && state !== 'untrusted' ? `${state}, change waits` : state;

const actionOf = (scope: ExtensionScope, { script, config }: HookView): string =>
  script ? shownPath(scope, script) : `built-in ${config.get('use')}`;

export function printHooks(terminal: Terminal, scope: ExtensionScope, hooks: HookView[]): void {
  const rows = hooks.map((hook) => [
    hook.name,
    hook.type,
    String(hook.priority),
    stateOf(hook),
    hook.origin,
    actionOf(scope, hook),
  ]);
  if (rows.length > 0) printTable(terminal, rows, ['NAME', 'TYPE', 'PRIORITY', 'STATE', 'FROM', 'RUNS']);
  else terminal.out('No hooks are set. Start one with `clawback hooks new NAME`.');
}

export function printHook(terminal: Terminal, scope: ExtensionScope, hook: HookView): void {
  const rows = [
    ['name', hook.name],
    ['type', hook.type],
    ['state', stateOf(hook)],
    ['defined in', shownPath(scope, hook.file ?? '')],
    ...hook.overrides.map((file) => ['overrides', shownPath(scope, file)]),
    ['runs', [actionOf(scope, hook), hook.summary].filter(Boolean).join(': ')],
    ['writes', hook.outputFile ? shownPath(scope, hook.outputFile) : ''],
    ['tools', hook.tools?.join(', ') ?? ''],
    ['priority', String(hook.priority)],
    ['timeout', `${hook.timeout} s`],
    ['if it fails', hook.failClosed ? 'that counts as a stop' : 'it is reported and skipped'],
    ...[...hook.config].map(([key, value]) => [
      `config.${key}`,
      showValue(value instanceof Map ? Object.fromEntries(value) : value),
    ]),
  ];
  printTable(
    terminal,
    rows.filter(([, text]) => text !== ''),
  );
}

/** Prints how a hook answered, and returns the same as a document. */
export function printTrial(terminal: Terminal, name: string, trial: HookTrial): object {
  const { type, given, data, ran, stopped, retry, faults, wrote, durationMs } = trial;
  const before = new Map(Object.entries(given));
  const changes = Object.entries(data).filter(([field, value]) => !isDeepStrictEqual(value, before.get(field)));
  const [fault] = faults;
  const [outcome, reason] = [
    !ran && ['skipped', 'its tools leave this call out'],
    fault && ['failed', fault.problem + (stopped ? '; it fails closed, so that counts as a stop' : '')],
    stopped && ['stop', stopped.reason],
    retry && ['retry', `after ${retry.delayMs} ms`],
    changes.length > 0 && ['change'],
  ].find(Array.isArray) ?? ['continue'];
  terminal.note(['dim', `${type}: ${JSON.stringify(given)}`]);
  terminal.out(['bold', `${name}: ${outcome}`], reason ? `: ${reason}` : '');
  for (const [field, value] of changes) terminal.out(`  ${field} = ${JSON.stringify(value)}`);
  if (wrote) for (const line of ['It would write:', ...wrote.trimEnd().split('\n')]) terminal.out(`  ${line}`);
  return {
    name,
    type,
    outcome,
    reason: reason ?? null,
    given: asData(given),
    data: asData(data),
    wrote: wrote ?? null,
    durationMs,
  };
}
