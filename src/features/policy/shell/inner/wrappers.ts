import type { Call } from '../call.ts';
import { type FindCommand, readFd, readFind } from '../find.ts';
import { byName, Options } from '../options.ts';
import { fileNamed } from '../read-named.ts';
import { UNKNOWN_DATABASE } from '../scope.ts';
import { UNKNOWN, type Word } from '../word.ts';
import { codeOptionsOf, commandsInCode, inlineCode, interpreterOptions } from './inline-code.ts';
import { afterSeparator, type Inner, leading, type Unwrap } from './inner.ts';
import { just } from './justfile.ts';
import { make } from './makefile.ts';
import { PACKAGE_SCRIPTS, packageScripts } from './package-scripts.ts';
import { REMOTE_WRAPPERS } from './remote.ts';
import { scriptFile, sourcedFile } from './script-file.ts';
import { task } from './taskfile.ts';

/** Runs what follows its options and `skip` operands. */
const prefix =
  (valued = '', { skip = 0, transparent = false } = {}): Unwrap =>
  ({ args }) => ({ words: leading(args, valued).operands.slice(skip), transparent });

const RUNNER_VALUED =
  '-p --package -C --dir --cwd --prefix -F --filter -w --workspace --with --python --project --directory --env-file --extra --group -n --name -e -f';

/** Runs what follows one of its subcommands. Package managers also run a bare name. */
const runner =
  (subcommands: string, { bare = false } = {}): Unwrap =>
  ({ args }) => {
    const outer = leading(args, RUNNER_VALUED);
    const [first = '', ...rest] = outer.operands;
    const folder = outer.value('-C --dir --cwd --prefix --directory');
    if (!subcommands.split(' ').includes(first)) return bare ? { words: outer.operands, folder } : undefined;
    return { words: leading(rest, RUNNER_VALUED).operands, folder };
  };

const shell: Unwrap = ({ args, input }) => {
  const options = leading(args, '-o -O --rcfile --init-file');
  const [first, ...rest] = options.operands;
  if (options.has('-n')) return undefined;
  if (options.has('-c')) return { script: first ?? '', words: rest.slice(1), transparent: true };
  if (first === undefined || first === '-' || options.has('-s'))
    return { script: input ?? UNKNOWN, words: options.operands };
  return { words: [first.includes('/') ? first : `./${first}`, ...rest], interpreter: 'sh' };
};

const env: Unwrap = ({ args }) => {
  const options = leading(args, '-u --unset -C --chdir -S --split-string');
  const split = options.value('-S --split-string')?.split(/\s+/) ?? [];
  const words = [...split, ...options.operands].filter((word, at) => at > 0 || word !== '-');
  return { words, folder: options.value('-C --chdir'), transparent: true };
};

const MOST_CALLS = 500;

/** The commands that a list of items makes of a template. Past a limit, one command takes all the rest. */
function filled(template: Word[], mark: string, items: Word[]): Word[][] {
  const distinct = [...new Set(items.length > 0 ? items : [UNKNOWN])];
  const groups = [...distinct.slice(0, MOST_CALLS).map((item) => [item]), distinct.slice(MOST_CALLS)];
  return groups
    .filter((group) => group.length > 0)
    .map((group) =>
      template.flatMap((word) => (word.includes(mark) ? group.map((item) => word.split(mark).join(item)) : word)),
    );
}

const xargs: Unwrap = ({ args, input = UNKNOWN }) => {
  const options = leading(args, '-I -J -n -P -L -s -d -E -a --max-args --max-procs --delimiter --arg-file');
  const mark = options.value('-I -J --replace') ?? (options.has('-i --replace') ? '{}' : undefined);
  const items = input.split(mark ? '\n' : /\s+/).filter(Boolean);
  const words = options.operands.length > 0 ? options.operands : ['echo'];
  if (!mark) return { words: [...words, ...items], transparent: true };
  return filled(words, mark, items).map((each) => ({ words: each, transparent: true }));
};

const parallel: Unwrap = ({ args, input = UNKNOWN }) => {
  const [command = '', listed] = leading(args, '-j --jobs -n -P').operands.join(' ').split(' ::: ');
  const script = command.includes('{}') ? command : `${command} {}`;
  const items = (listed?.split(' ') ?? input.split('\n')).filter(Boolean);
  return filled(['{}'], '{}', items).map((words) => ({ script: script.replaceAll('{}', '"$@"'), words }));
};

const finds =
  (read: (args: Word[]) => FindCommand): Unwrap =>
  ({ args }) => {
    const { found, commands } = read(args);
    return commands.flatMap((template) => filled(template, '{}', found).map((words) => ({ words })));
  };

/** `dotenv -e FILE`, and its kind. */
const withEnvFiles: Unwrap = (call) => {
  const valued = '-e -f --file --env-file -c -v';
  const words = call.args.filter((word, at) => word !== 'run' || call.args.slice(0, at).includes('--'));
  const options = leading(words, valued);
  const names = [...options.values('-e -f --file --env-file'), ...options.values('-c').map((name) => `.env.${name}`)];
  return {
    words: [...options.values('-v'), ...options.operands],
    envFiles: names.flatMap((name) => fileNamed(name, call) ?? []),
  };
};

/** These fetch the variables of a deployed application, so no file here says which database it has. */
const withFetchedVariables =
  (unwrap: Unwrap): Unwrap =>
  (call) =>
    [unwrap(call) ?? []].flat().map((inner) => ({ ...inner, open: true, variables: UNKNOWN_DATABASE }));

const packageManager =
  (subcommands: string, bare: boolean): Unwrap =>
  (call) =>
    packageScripts(call) ?? runner(subcommands, { bare })(call);

const interpreter: Unwrap = (call) => {
  const options = interpreterOptions(call);
  const [first = '-', ...rest] = options.operands;
  if (first === '-' || options.has(codeOptionsOf(call))) return inlineCode(call);
  // These only check the script's syntax.
  if (options.has(call.name === 'php' ? '-l' : '-c --check')) return undefined;
  const envFiles = options.values('--env-file --env-file-if-exists').flatMap((name) => fileNamed(name, call) ?? []);
  return {
    words: [first.includes('/') ? first : `./${first}`, ...rest],
    interpreter: call.name,
    ...(envFiles.length > 0 && { envFiles: envFiles.reverse() }),
  };
};

const WRAPPERS = byName<Unwrap>({
  'sh bash zsh dash ksh ash': shell,
  env,
  xargs,
  parallel,
  'find gfind': finds(readFind),
  'fd fdfind': finds(readFd),
  'source .': sourcedFile,
  'make gmake': make,
  just,
  task,
  'dotenv dotenvx env-cmd': withEnvFiles,
  ...PACKAGE_SCRIPTS,
  ...REMOTE_WRAPPERS,
  'sudo doas': ({ args }) => {
    const options = leading(args, '-u --user -g --group -h -p -C -D --chdir -R -T -U');
    return options.has('-l') ? undefined : { words: options.operands, folder: options.value('-D --chdir') };
  },
  su: ({ args }) => ({ script: new Options(args, '-c --command -s').value('-c --command') ?? '', words: [] }),
  command: ({ args }) => {
    const options = leading(args);
    return { words: options.has('-v -V') ? [] : options.operands, transparent: true };
  },
  'builtin exec nice stdbuf busybox shx noglob nocorrect': prefix('-a -n -i -o -e', { transparent: true }),
  'nohup setsid time ionice caffeinate chronic unbuffer cross-env': prefix('-o -f -n -t'),
  'timeout gtimeout': prefix('-s --signal -k --kill-after', { skip: 1, transparent: true }),
  flock: ({ args }) => {
    const words = leading(args, '-w --timeout -E').operands.slice(1);
    return words[0] === '-c' ? { script: words[1] ?? '', words: [] } : { words };
  },
  watch: ({ args }) => ({ script: leading(args, '-n --interval').operands.join(' '), words: [] }),
  'npx bunx pnpx uvx': ({ args }) => {
    const options = leading(args, '-p --package -c --call --from --with -e -f');
    return { words: options.operands, script: options.operands.length > 0 ? undefined : options.value('-c --call') };
  },
  npm: packageManager('exec x', false),
  'pnpm yarn': packageManager('exec dlx x run', true),
  bun: (call) => (/^(-e|--eval)$/.test(call.args[0] ?? '') ? inlineCode(call) : packageManager('x run', true)(call)),
  'awk gawk': ({ args }) => commandsInCode(args.find((word) => word.includes('system(')) ?? ''),
  'uv poetry pipenv pdm hatch pipx conda': runner('run'),
  railway: withFetchedVariables(runner('run')),
  bundle: runner('exec'),
  'node tsx php python ruby perl': interpreter,
  'doppler op infisical': withFetchedVariables(afterSeparator()),
  'aws-vault mise': afterSeparator(),
});

/** `clawback run`, by any of its names, runs its operands and then its check. */
function job({ program, name, args }: Call): Inner[] | undefined {
  const isLauncher = /clawback.*\/scripts\/run\.sh$/.test(program);
  if (!isLauncher && !/^(clawback|ckpt)(\.js)?$/.test(name)) return undefined;
  const options = new Options(isLauncher ? ['run', ...args] : args, '-C --verify --every');
  const [verb, ...words] = options.operands;
  if (verb !== 'run' || options.has('-h --help -n --dry-run')) return undefined;
  const folder = options.value('-C');
  return [{ words, folder }, ...options.values('--verify').map((script) => ({ script, words: [], folder }))];
}

export function unwrap(call: Call): Inner[] {
  const wrapper = WRAPPERS.get(call.name.replace(/^python[\d.]+$/, 'python')) ?? scriptFile;
  return [job(call) ?? wrapper(call) ?? []].flat();
}
