import type { Call } from './call.ts';
import { readFind } from './find.ts';
import { byName, Options } from './options.ts';
import { UNKNOWN, type Word } from './word.ts';

/** What a program such as `sudo` or `sh -c` goes on to run: a list of words, or shell text with its arguments. */
export interface Inner {
  words: Word[];
  script?: Word;
  folder?: Word;
  remote?: boolean;
  /** The wrapper changes nothing by itself. */
  transparent?: boolean;
}

type Unwrap = (call: Call) => Inner | Inner[] | undefined;

const leading = (args: Word[], valued = ''): Options => new Options(args, valued, { leading: true });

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
  if (first === undefined || first === '-' || options.has('-s')) return { script: input ?? UNKNOWN, words: [] };
  return { words: [first.includes('/') ? first : `./${first}`, ...rest] };
};

const env: Unwrap = ({ args }) => {
  const options = leading(args, '-u --unset -C --chdir -S --split-string');
  const split = options.value('-S --split-string')?.split(/\s+/) ?? [];
  const words = [...split, ...options.operands].filter((word, at) => at > 0 || word !== '-');
  return { words, folder: options.value('-C --chdir'), transparent: true };
};

const MOST_ITEMS = 100;
const filled = (words: Word[], mark: string, item: Word): Word[] => words.map((word) => word.split(mark).join(item));

const xargs: Unwrap = ({ args, input = UNKNOWN }) => {
  const options = leading(args, '-I -J -n -P -L -s -d -E -a --max-args --max-procs --delimiter --arg-file');
  const mark = options.value('-I -J --replace') ?? (options.has('-i --replace') ? '{}' : undefined);
  const items = input.split(mark ? '\n' : /\s+/).filter(Boolean);
  const words = options.operands.length > 0 ? options.operands : ['echo'];
  if (!mark) return { words: [...words, ...items], transparent: true };
  const each = items.length > 0 ? items.slice(0, MOST_ITEMS) : [UNKNOWN];
  return each.map((item) => ({ words: filled(words, mark, item), transparent: true }));
};

const find: Unwrap = ({ args }) => {
  const { found, commands } = readFind(args);
  const items = found.slice(0, MOST_ITEMS);
  return commands.flatMap((words) => items.map((item) => ({ words: filled(words, '{}', item) })));
};

const CONTAINER_VALUED =
  '-e --env --env-file -u --user -w --workdir -f --file -p --project-name --profile -H --host --context -v --volume --name --network --entrypoint --platform --mount';

const container: Unwrap = ({ args }) => {
  let [verb, ...rest] = leading(args, CONTAINER_VALUED).operands;
  if (verb === 'compose' || verb === 'container') [verb, ...rest] = leading(rest, CONTAINER_VALUED).operands;
  if (verb !== 'exec' && verb !== 'run') return undefined;
  const options = leading(rest, CONTAINER_VALUED);
  const variables = options.values('-e --env').filter((word) => word.includes('='));
  return { words: [...variables, ...options.operands.slice(1)], remote: true };
};

const afterSeparator =
  (remote: boolean): Unwrap =>
  ({ args }) =>
    args.includes('--') ? { words: args.slice(args.indexOf('--') + 1), remote } : undefined;

const WRAPPERS = byName<Unwrap>({
  'sh bash zsh dash ksh ash': shell,
  env,
  xargs,
  find,
  'sudo doas': ({ args }) => {
    const options = leading(args, '-u --user -g --group -h -p -C -D --chdir -R -T -U');
    return options.has('-l') ? undefined : { words: options.operands, folder: options.value('-D --chdir') };
  },
  su: ({ args }) => ({ script: new Options(args, '-c --command -s').value('-c --command') ?? '', words: [] }),
  command: ({ args }) => {
    const options = leading(args);
    return { words: options.has('-v -V') ? [] : options.operands, transparent: true };
  },
  'builtin exec nice stdbuf busybox': prefix('-a -n -i -o -e', { transparent: true }),
  'nohup setsid time ionice caffeinate chronic unbuffer cross-env': prefix('-o -f -n -t'),
  'timeout gtimeout': prefix('-s --signal -k --kill-after', { skip: 1, transparent: true }),
  flock: ({ args }) => {
    const words = leading(args, '-w --timeout -E').operands.slice(1);
    return words[0] === '-c' ? { script: words[1] ?? '', words: [] } : { words };
  },
  watch: ({ args }) => ({ script: leading(args, '-n --interval').operands.join(' '), words: [] }),
  'npx bunx pnpx uvx dotenv': ({ args }) => {
    const options = leading(args, '-p --package -c --call --from --with -e -f');
    return { words: options.operands, script: options.operands.length > 0 ? undefined : options.value('-c --call') };
  },
  npm: runner('exec x'),
  'pnpm yarn bun': runner('exec dlx x run', { bare: true }),
  'uv poetry pipenv pdm hatch pipx conda railway': runner('run'),
  bundle: runner('exec'),
  'node tsx php python python3': ({ args }) => {
    const [first, ...rest] = args[0] === '-m' ? args.slice(1) : args;
    if (first === undefined || first.startsWith('-')) return undefined;
    return { words: [first.includes('/') ? first : `./${first}`, ...rest] };
  },
  'docker podman docker-compose podman-compose': container,
  'kubectl oc': afterSeparator(true),
  'doppler op aws-vault mise infisical dotenvx': afterSeparator(false),
  ssh: ({ args, input }) => {
    const words = leading(args, '-b -c -D -E -F -i -J -L -l -m -o -p -R -S -W').operands.slice(1);
    return { script: words.length > 0 ? words.join(' ') : (input ?? ''), words: [], remote: true };
  },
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
  return [job(call) ?? WRAPPERS.get(call.name)?.(call) ?? []].flat();
}
