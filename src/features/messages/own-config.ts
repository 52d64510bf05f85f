import path from 'node:path';
import type { Plugin, QualifiedRules } from '@commitlint/types';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import { readConfigText } from '../../settings/trusted-files/commitlint-config.ts';
import { subjectOf } from './exempt.ts';
import { importDefault, resolveFrom } from './import-from.ts';
import { conventional, type RuleSet, stock } from './styles.ts';

// commitlint's own loader cannot be bundled, and finds only what is installed in the project. This follows its rules.

interface WrittenConfig extends Omit<RuleSet, 'rules' | 'plugins' | 'parserPreset'> {
  extends?: string | string[];
  rules?: Record<string, unknown>;
  plugins?: (string | Plugin)[];
  parserPreset?: unknown;
}

/** These need not be installed, and run none of the project's code. */
const BUILT_IN = new Map<string, RuleSet>([
  ['clawback/commitlint', conventional],
  // commitlint itself puts `commitlint-config-` before a bare name, so it needs the path.
  ['./node_modules/clawback/dist/commitlint.js', conventional],
  ['@commitlint/config-conventional', stock],
]);
const MAX_DEPTH = 20;

class RunsCode extends Error {}

/** commitlint lets most values be a promise, or a function that gives one. */
const settle = async (value: unknown): Promise<unknown> => (typeof value === 'function' ? value() : value);

/** `a` is `commitlint-config-a`, and `@a` is `@a/commitlint-config`. */
function spellings(name: string, prefix: string): string[] {
  if (/^[./]/.test(name)) return [name];
  if (!name.startsWith('@')) return [`${prefix}-${name}`, name];
  return name.includes('/') ? [name, name.replace('/', `/${prefix}-`)] : [`${name}/${prefix}`];
}

function merge(base: RuleSet, over: RuleSet): RuleSet {
  return {
    rules: { ...base.rules, ...over.rules },
    plugins: [...(base.plugins ?? []), ...(over.plugins ?? [])],
    parserPreset: { parserOpts: { ...base.parserPreset?.parserOpts, ...over.parserPreset?.parserOpts } },
    ignores: over.ignores ?? base.ignores,
    defaultIgnores: over.defaultIgnores ?? base.defaultIgnores,
  };
}

class ConfigLoader {
  readonly #mayRun: boolean;

  constructor(mayRun: boolean) {
    this.#mayRun = mayRun;
  }

  async load(file: string, depth = 0): Promise<RuleSet> {
    if (depth > MAX_DEPTH) throw new Error('it extends itself');
    const written = (await settle(await this.#read(file))) as WrittenConfig | undefined;
    if (typeof written !== 'object' || written === null || Array.isArray(written)) {
      throw new Error('it must hold an object, with "extends" or "rules"');
    }
    let set: RuleSet = { rules: {} };
    for (const name of [written.extends ?? []].flat()) {
      const parent = BUILT_IN.get(name) ?? (await this.load(this.#find(file, name, 'commitlint-config'), depth + 1));
      set = merge(set, parent);
    }
    const rules = Object.entries(written.rules ?? {}).map(async ([name, rule]) => [name, await settle(rule)]);
    const plugins = (written.plugins ?? []).map((plugin) =>
      typeof plugin === 'string' ? importDefault(this.#find(file, plugin, 'commitlint-plugin')) : plugin,
    );
    return merge(set, {
      ...written,
      rules: Object.fromEntries(await Promise.all(rules)) as QualifiedRules,
      plugins: (await Promise.all(plugins)) as Plugin[],
      parserPreset: { parserOpts: await this.#parserOptions(file, written.parserPreset) },
    });
  }

  #find(from: string, name: string, prefix: string): string {
    if (!this.#mayRun) throw new RunsCode();
    for (const spelling of spellings(name, prefix)) {
      const file = resolveFrom(from, spelling);
      if (file) return file;
    }
    throw new Error(`${name} is not installed`);
  }

  async #parserOptions(file: string, preset: unknown): Promise<object | undefined> {
    if (preset === 'conventional-changelog-conventionalcommits') return stock.parserPreset?.parserOpts;
    const named =
      typeof preset === 'string' ? importDefault(this.#find(file, preset, 'conventional-changelog')) : preset;
    const loaded = (await settle(await named)) as { parser?: object; parserOpts?: object } | undefined;
    // A module may also be the options themselves.
    return (await (loaded?.parserOpts ?? loaded?.parser)) ?? (typeof preset === 'string' ? loaded : undefined);
  }

  async #read(file: string): Promise<unknown> {
    if (path.basename(file) === 'package.json') return JSON.parse(readConfigText(file)).commitlint;
    if (file.endsWith('.json')) return JSON.parse(readConfigText(file));
    if (!/\.[cm]?[jt]s$/.test(file)) return (await import('js-yaml')).load(readConfigText(file));
    if (!this.#mayRun) throw new RunsCode();
    return file.endsWith('js') ? importDefault(file) : readTypeScript(file);
  }
}

/** A project with a TypeScript config has commitlint installed, whose loader compiles it. Newer Nodes need none. */
async function readTypeScript(file: string): Promise<unknown> {
  const cli = resolveFrom(file, '@commitlint/cli/package.json') ?? file;
  const loader = resolveFrom(cli, '@commitlint/load');
  if (!loader) return importDefault(file);
  const load = (await importDefault(loader)) as (seed: object, options: object) => Promise<{ plugins: object }>;
  const loaded = await load({}, { cwd: path.dirname(file), file });
  return { ...loaded, extends: [], plugins: Object.values(loaded.plugins) };
}

/** Undefined if the config would run code and may not. */
export async function loadOwnConfig(root: string, name: string, mayRun: boolean): Promise<RuleSet | undefined> {
  try {
    return await new ConfigLoader(mayRun).load(path.join(root, name));
  } catch (error) {
    if (error instanceof RunsCode) return undefined;
    throw new ClawbackError('settings', `${name} cannot be loaded: ${subjectOf(errorMessage(error))}`, {
      hint: 'Install the packages that it needs (npm install), or correct it.',
      cause: error,
    });
  }
}
