import type { Call, Mount } from '../call.ts';
import { Options } from '../options.ts';
import { absolute } from '../paths-of.ts';
import type { Word } from '../word.ts';
import { afterSeparator, leading, type Unwrap } from './inner.ts';

const CONTAINER_VALUED =
  '-e --env --env-file -u --user -w --workdir -f --file -p --project-name --publish --profile -H --host --context -v --volume --volumes-from --name --network --entrypoint --platform --mount -l --label -m --memory --cpus --index --project-directory';

/** Whether a call of Docker goes to another machine's engine. */
export function reachesOtherEngine({ args, env, remote }: Call): boolean {
  const options = leading(args, CONTAINER_VALUED);
  const context = options.value('--context') ?? env.DOCKER_CONTEXT ?? 'default';
  const isNear = /^(default|desktop-linux|colima|orbstack|rootless)$/.test(context);
  return remote === 'machine' || !isNear || /^(ssh|tcp):/.test(options.value('-H --host') ?? env.DOCKER_HOST ?? '');
}

function mountsOf(options: Options, cwd: Word): Mount[] {
  const field = (text: Word, keys: string): Word => new RegExp(`(?:^|,)(?:${keys})=([^,]*)`).exec(text)?.[1] ?? '';
  const pairs = [
    ...options.values('-v --volume').map((text) => text.split(':')),
    ...options.values('--mount').map((text) => [field(text, 'source|src'), field(text, 'target|dst|destination')]),
  ];
  return pairs.flatMap(([source, target, mode]) =>
    source && target && mode !== 'ro'
      ? { source: source.startsWith('.') ? absolute(source, cwd) : source, target }
      : [],
  );
}

const container: Unwrap = (call) => {
  let [verb, ...rest] = leading(call.args, CONTAINER_VALUED).operands;
  if (verb === 'compose' || verb === 'container') [verb, ...rest] = leading(rest, CONTAINER_VALUED).operands;
  if (verb !== 'exec' && verb !== 'run') return undefined;
  const options = leading(rest, CONTAINER_VALUED);
  const variables = options.values('-e --env').filter((word) => word.includes('='));
  const words = [...variables, ...options.values('--entrypoint'), ...options.operands.slice(1)];
  const folder = options.value('-w --workdir');
  if (reachesOtherEngine(call)) return { words, folder, remote: 'machine' };
  // A new container has only the mounts that it is given. Those of a running one are not known.
  return { words, folder, remote: 'container', mounts: verb === 'run' ? mountsOf(options, call.cwd) : undefined };
};

const commandIn =
  (names: string): Unwrap =>
  ({ args }) => {
    const script = new Options(args, names).value(names);
    return args.includes('ssh') && script ? { script, words: [], remote: 'machine' } : undefined;
  };

/** Programs that carry a command into a container or to another machine. */
export const REMOTE_WRAPPERS: Record<string, Unwrap> = {
  'docker podman nerdctl docker-compose podman-compose': container,
  'kubectl oc': afterSeparator('machine'),
  ssh: ({ args, input }) => {
    const valued = '-b -c -D -E -F -i -J -L -l -m -o -p -R -S -W';
    const words = leading(leading(args, valued).operands.slice(1), valued).operands;
    return { script: words.length > 0 ? words.join(' ') : (input ?? ''), words: [], remote: 'machine' };
  },
  sshpass: ({ args }) => ({ words: leading(args, '-p -f -d').operands }),
  ansible: ({ args }) => {
    const options = new Options(args, '-m --module-name -a --args -i');
    const runs =
      /(shell|command|raw)$/.test(options.value('-m --module-name') ?? 'command') && !options.has('-C --check');
    return runs ? { script: options.value('-a --args') ?? '', words: [], remote: 'machine' } : undefined;
  },
  gcloud: commandIn('--command'),
  'fly flyctl': commandIn('-C --command'),
  heroku: ({ args: [verb = '', ...rest] }) =>
    /^run(:detached)?$/.test(verb)
      ? { script: leading(rest, '-a --app -r --remote').operands.join(' '), words: [], remote: 'machine' }
      : undefined,
};
