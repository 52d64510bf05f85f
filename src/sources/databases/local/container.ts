import path from 'node:path';
import type { Environment } from '../../../git/environment.ts';
import { findProgram } from '../../../platform/disk/find-program.ts';
import { runProgram } from '../../../platform/runtime/run-program.ts';
import type { LocalDatabase } from '../driver.ts';

/** What holds a container's published port on its behalf. Linux cuts a name at 15 characters. */
export const PORT_PUBLISHERS =
  /^(docker-proxy|dockerd|com\.docker\..*|vpnkit.*|rootlesskit|rootlessport|conmon|pasta.*|gvproxy|OrbStack.*)$/;

/** The container that publishes a port, if its engine is on this machine and the server itself runs in it. */
export async function containerAt(
  port: number,
  servers: RegExp,
  env: Environment,
): Promise<LocalDatabase['container']> {
  for (const name of ['docker', 'podman']) {
    const program = findProgram(name, env);
    if (!program) continue;
    const ask = async (...args: string[]): Promise<string[]> => {
      const { code, stdout } = await runProgram(program, args, { cwd: '/', env, seconds: 5 });
      return code === 0 ? stdout.trim().split('\n') : [];
    };
    const [engine = ''] =
      name === 'podman'
        ? [env.CONTAINER_HOST ?? env.CONTAINER_CONNECTION ?? 'unix:']
        : env.DOCKER_HOST
          ? [env.DOCKER_HOST]
          : await ask('context', 'inspect', '--format', '{{.Endpoints.docker.Host}}');
    if (!engine.startsWith('unix:')) continue;
    for (const line of await ask('ps', '--format', '{{.ID}} {{.Ports}}')) {
      const [, id, inner] = new RegExp(`^(\\w+) .*:${port}->(\\d+)/tcp`).exec(line) ?? [];
      if (!id) continue;
      // A container can be a tunnel too.
      const processes = await ask('top', id, ...(name === 'podman' ? ['pid', 'comm'] : ['-o', 'pid,comm']));
      if (processes.some((row) => servers.test(path.basename(row.trim().split(/\s+/)[1] ?? ''))))
        return { program, id, port: Number(inner) };
    }
  }
  return undefined;
}
