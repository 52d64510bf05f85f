import path from 'node:path';
import type { z } from 'zod';
import { isInside } from '../../platform/disk/paths.ts';
import { checkShape } from '../../settings/toml/check-shape.ts';
import { describeMistake, nearestKey, type TomlFault } from '../../settings/toml/mistakes.ts';
import { linesOf, locateFaults, parseToml } from '../../settings/toml/parse-toml.ts';
import { type DefinitionFile, isOfProject } from '../extensions/layered-files.ts';
import { BUILT_INS } from './built-ins/index.ts';
import { HOOK_TYPES, type HookType } from './events.ts';
import {
  DEFAULTS,
  HOOK_NAME,
  HOOK_NAME_RULE,
  type Hook,
  type HookChange,
  isBuiltInDenial,
  onlyDenies,
} from './hook.ts';

export interface ParsedHooks {
  /** Those without a mistake, in the file's order. */
  hooks: Hook[];
  /** The built-in denials whose options have a mistake, and which fail closed. */
  broken?: Hook[];
  changes?: HookChange[];
  mistakes: string[];
  warnings: string[];
}

const tableSchema = (zod: typeof z) =>
  zod.strictObject({
    name: zod.string().regex(HOOK_NAME, `use ${HOOK_NAME_RULE}`),
    type: zod.string(),
    priority: zod.number().default(DEFAULTS.priority),
    enabled: zod.boolean().default(DEFAULTS.enabled),
    timeout: zod.number().positive().max(3600, 'it is in seconds, and at most 3600').default(DEFAULTS.timeout),
    fail_closed: zod.boolean().optional(),
    tools: zod.array(zod.string().min(1)).min(1).optional(),
    script: zod.string().min(1).optional(),
    config: zod.record(zod.string(), zod.unknown()).optional(),
  });

type HookTable = z.infer<ReturnType<typeof tableSchema>>;

const below = (prefix: TomlFault['path'], faults: TomlFault[]): TomlFault[] =>
  faults.map((fault) => ({ ...fault, path: [...prefix, ...fault.path] }));

function notOneOf(at: TomlFault['path'], given: unknown, valid: string[]): TomlFault[] {
  const suggestion = nearestKey(String(given), valid);
  return [{ path: at, problem: `must be one of ${valid.join(', ')}`, suggestion }];
}

function builtInFaults({ type, config = {} }: HookTable): TomlFault[] {
  const { use, ...options } = config;
  const builtIn = BUILT_INS.get(String(use));
  if (!builtIn) return notOneOf(['config', 'use'], use, [...BUILT_INS.keys()]);
  if (!builtIn.types.includes(type as HookType)) {
    return [{ path: ['type'], problem: `must be ${builtIn.types.join(' or ')} for ${use}` }];
  }
  return below(['config'], checkShape(builtIn.options, options).faults);
}

/** With no script and no built-in, an entry can only change another hook. A misspelt `use` still names its built-in. */
function isChange({ script, config = {} }: HookTable, given: object): boolean {
  const namesBuiltIn = 'use' in config || Object.values(config).some((value) => BUILT_INS.has(value as string));
  return !script && !namesBuiltIn && Object.keys(given).some((key) => key !== 'name' && key !== 'type');
}

function faultsOf(table: HookTable, given: object, { origin, base }: DefinitionFile): TomlFault[] {
  const { type, script, config, tools } = table;
  if (!HOOK_TYPES.includes(type as HookType)) return notOneOf(['type'], type, HOOK_TYPES);
  if (tools && /_(model|snapshot|restore)$/.test(type)) {
    return [{ path: ['tools'], problem: `would never match: ${type} is not about a tool` }];
  }
  if (isChange(table, given)) return [];
  if (!script) return config ? builtInFaults(table) : [{ path: [], problem: 'needs a script or a [hooks.config]' }];
  if (isOfProject(origin) && !isInside(base, path.resolve(base, script))) {
    return [{ path: ['script'], problem: `must be inside ${base}` }];
  }
  return [];
}

function toHook({ fail_closed, script, config = {}, ...table }: HookTable, source: DefinitionFile): Hook {
  const { origin, file, base } = source;
  const type = table.type as HookType;
  return {
    ...table,
    type,
    failClosed: fail_closed ?? onlyDenies({ type, script, config }),
    script: script && path.resolve(base, script),
    config,
    origin,
    file,
    base,
  };
}

function asBroken(hook: Hook): Hook {
  const tools = hook.config.use === 'deny_commands' ? ['shell'] : ['shell', 'edit'];
  return { tools, ...hook, type: 'before_tool', isBroken: true };
}

function toChange(table: HookTable, given: Partial<HookTable>, source: DefinitionFile): HookChange {
  const { priority, enabled, timeout, fail_closed: failClosed, tools } = given;
  const { name, config } = table;
  const [use] =
    [...BUILT_INS].find(([word, { options }]) => word.startsWith('deny_') && checkShape(options, config ?? {}).value) ??
    [];
  const brokenDenial = use ? asBroken(toHook({ ...table, config: { ...config, use } }, source)) : undefined;
  const { file, origin } = source;
  return { name, file, origin, priority, enabled, timeout, failClosed, tools, config, brokenDenial };
}

/** Reads one `hooks.toml`. */
export function parseHooks(source: DefinitionFile, text: string): ParsedHooks {
  const { file } = source;
  const { table, mistakes } = parseToml(file, text);
  const top = checkShape(
    (zod) => zod.strictObject({ hooks: zod.array(zod.unknown(), 'write each as [[hooks]]').optional() }),
    table,
  );
  const faults = [...top.faults];
  const hooks = new Map<string, Hook>();
  const broken: Hook[] = [];
  const changes: HookChange[] = [];
  const warnings: string[] = [];
  for (const [index, entry] of (Array.isArray(table.hooks) ? table.hooks : []).entries()) {
    const { value, faults: wrongShape } = checkShape(tableSchema, entry);
    const found = value ? faultsOf(value, entry, source) : wrongShape;
    faults.push(...below(['hooks', index], found));
    if (!value) continue;
    if (found.length > 0) {
      const hook = toHook(value, source);
      if (hook.failClosed && isBuiltInDenial(hook)) broken.push(asBroken(hook));
      continue;
    }
    if (isChange(value, entry)) {
      changes.push(toChange(value, entry, source));
      continue;
    }
    const warn = (key: string, problem: string): number =>
      warnings.push(describeMistake({ file, line: linesOf(text, ['hooks', index, key])?.first, problem }));
    if (hooks.delete(value.name)) warn('name', `The name ${value.name} is used twice, and only this later hook counts`);
    if (value.priority < 0) warn('priority', `${value.name} has a negative priority, so it runs after all others`);
    hooks.set(value.name, toHook(value, source));
  }
  const all = [...mistakes, ...locateFaults(file, text, faults)];
  return { hooks: [...hooks.values()], broken, changes, mistakes: all.map(describeMistake), warnings };
}
