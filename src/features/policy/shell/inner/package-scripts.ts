import path from 'node:path';
import { upwards } from '../../../../platform/disk/paths.ts';
import { type Fields, isTable } from '../../../../platform/text/json-values.ts';
import type { Call } from '../call.ts';
import { Options } from '../options.ts';
import { pathsOf } from '../paths-of.ts';
import { fileNamed, readNamed } from '../read-named.ts';
import { asPattern, asText, fitsWildcards, type Word } from '../word.ts';
import { type Inner, leading, type Unwrap } from './inner.ts';

interface PackageJson {
  file: string;
  fields: Fields;
}

function manifestAt(file: string, call: Call): PackageJson | undefined {
  const text = readNamed(file, call);
  try {
    const fields: unknown = text && JSON.parse(text);
    return isTable(fields) ? { file, fields } : undefined;
  } catch {
    return undefined;
  }
}

function nearest(name: string, folder: Word, call: Call): PackageJson | undefined {
  const start = fileNamed(folder, call);
  for (const each of start ? upwards(start) : []) {
    const manifest = manifestAt(path.join(each, name), call);
    if (manifest) return manifest;
  }
  return undefined;
}

/** The packages of a monorepo that these names, patterns or folders choose. */
function workspaces({ file, fields }: PackageJson, filters: Word[], call: Call): PackageJson[] {
  const root = path.dirname(file);
  const listed = isTable(fields.workspaces) ? fields.workspaces.packages : fields.workspaces;
  const inYaml = (readNamed(`${root}/pnpm-workspace.yaml`, call) ?? '').matchAll(/^[ \t]*- ["']?([^"'\s]+)/gm);
  const patterns = Array.isArray(listed) ? listed.map(String) : [...inYaml].map(([, pattern]) => pattern);
  const files = patterns.flatMap((pattern) => pathsOf(asPattern(`${pattern}/package.json`), root));
  const isChosen = ({ file: at, fields: { name } }: PackageJson): boolean =>
    [String(name), String(name).replace(/^@.*\//, ''), path.relative(root, path.dirname(at))].some((each) =>
      filters.some((filter) => fitsWildcards(asText(filter).replace(/^\.\/|\.{3}/g, ''), each)),
    );
  return files.flatMap((each) => manifestAt(each, call) ?? []).filter(isChosen);
}

function scriptsOf({ file, fields }: PackageJson, pattern: Word, args: Word[], key = 'scripts'): Inner[] {
  const scripts = isTable(fields[key]) ? fields[key] : {};
  const linesOf = (name: string): string[] => [scripts[name]].flat().filter((line) => typeof line === 'string');
  const inner = (script: string, words: Word[]): Inner => ({
    script,
    words,
    file,
    folder: path.dirname(file),
    open: true,
  });
  return Object.keys(scripts)
    .filter((name) => fitsWildcards(asText(pattern), name))
    .flatMap((name) => [
      ...linesOf(`pre${name}`).map((line) => inner(line, [])),
      ...linesOf(name).map((line) => inner(args.length > 0 ? `${line} "$@"` : line, args)),
      ...linesOf(`post${name}`).map((line) => inner(line, [])),
    ]);
}

const VALUED = '-C --dir --cwd --prefix -F --filter --workspace --scope';
/** A package manager's own commands, which are neither scripts nor other programs. */
const OWN =
  /^(add|install|i|remove|rm|uninstall|link|unlink|update|up|upgrade|why|info|view|list|ls|config|cache|store)$/;

/** The scripts of package.json that a package manager would run. Undefined if it may run a program instead. */
export function packageScripts(call: Call): Inner[] | undefined {
  const valued = call.name === 'npm' ? `${VALUED} -w` : VALUED;
  const [before, all] = [leading(call.args, valued), new Options(call.args, valued)];
  const options = call.name === 'npm' ? all : before;
  const filters = [
    ...options.values('-F --filter -w --workspace'),
    ...(options.has('-r --recursive --workspaces --ws') ? ['*'] : []),
  ];
  const words = [...options.operands];
  if (words[0] === 'workspace') filters.push(...words.splice(0, 2).slice(1));
  const isRun = /^run(-script)?$/.test(words[0] ?? '');
  const [name, ...args] = isRun ? leading(words.slice(1), valued).operands : words;
  if (name === undefined || (!isRun && OWN.test(name))) return [];
  if (!isRun && call.name === 'npm' && !/^(test|start|stop|restart)$/.test(name)) return undefined;
  const manifest = nearest('package.json', options.value('-C --dir --cwd --prefix') ?? '.', call);
  const chosen = manifest ? (filters.length > 0 ? workspaces(manifest, filters, call) : [manifest]) : [];
  const found = chosen.flatMap((each) =>
    scriptsOf(
      each,
      name,
      args.filter((word) => word !== '--'),
    ),
  );
  return found.length > 0 ? found : undefined;
}

const namedScripts: Unwrap = (call) => {
  const manifest = nearest('package.json', '.', call);
  return (
    manifest && new Options(call.args).operands.flatMap((name) => scriptsOf(manifest, name.split(' ')[0] ?? '', []))
  );
};

/** Other programs that run a manifest's scripts. */
export const PACKAGE_SCRIPTS: Record<string, Unwrap> = {
  'npm-run-all npm-run-all2 run-s run-p': namedScripts,
  concurrently: ({ args }) =>
    new Options(args, '-n --names -c --prefix-colors -p --prefix -s --success').operands.map((command) => ({
      script: command.replace(/^(npm|pnpm|yarn|bun):(\S+)/, "$1 run '$2'"),
      words: [],
    })),
  'turbo lerna': (call) => {
    const options = new Options(call.args, VALUED);
    const [manifest, filters] = [nearest('package.json', '.', call), options.values('-F --filter --scope')];
    const chosen = manifest ? workspaces(manifest, filters.length > 0 ? filters : ['*'], call) : [];
    return chosen.flatMap((each) => options.operands.flatMap((name) => scriptsOf(each, name, [])));
  },
  composer: (call) => {
    const [name = '', ...args] = new Options(call.args).operands.filter((word) => !/^run(-script)?$/.test(word));
    const manifest = nearest('composer.json', '.', call);
    const inShell = (script = ''): string => script.replace(/^@(?=php |composer )/, '').replace(/^@/, 'composer run ');
    return manifest && scriptsOf(manifest, name, args).map((inner) => ({ ...inner, script: inShell(inner.script) }));
  },
  deno: (call) => {
    const [verb, name = '', ...args] = leading(call.args).operands;
    const manifest = verb === 'task' ? nearest('deno.json', '.', call) : undefined;
    return manifest && scriptsOf(manifest, name, args, 'tasks');
  },
};
