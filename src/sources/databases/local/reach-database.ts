import type { Environment } from '../../../git/environment.ts';
import type { Project } from '../../../store/project.ts';
import { isLoopback } from '../config/address.ts';
import type { Driver, LocalDatabase } from '../driver.ts';
import { ENGINES, type NamedDatabase, type ServerEngine } from '../engines.ts';
import { NOT_RUNNING } from '../state.ts';
import { containerAt, PORT_PUBLISHERS } from './container.ts';
import { type Listener, listenerAt } from './listeners.ts';

type Proof = Pick<LocalDatabase, 'program' | 'container'> & { server: string };

/** What else a server's own user runs. None of these listens. */
const HARMLESS =
  /^(|(ba|da|z)?sh|su|sudo|logger|psql|pg_.*|mysql|mariadb|(mysqld|mariadbd)[-_]safe|redis-cli|systemd|\(sd-pam\))$/;

/** By socket, so that a process that stays running proves each server once. */
const proofs = new Map<string, Proof>();

function hostsOf({ host, port }: NamedDatabase, { sockets }: ServerEngine): string[] {
  if (host?.startsWith('/')) return sockets(port, host);
  if (host && /^(127\.[\d.]+|::1)$/.test(host)) return [host];
  return [...(host ? [] : sockets(port)), '127.0.0.1', '::1'];
}

async function prove(listener: Listener, port: number, { programs }: ServerEngine, env: Environment): Promise<Proof> {
  const holders = listener.holders().filter(({ name }) => !HARMLESS.test(name));
  const stranger = holders.find(({ name }) => !programs.test(name));
  if (holders.length > 0 && !stranger)
    return {
      server: `${Math.min(...holders.map(({ pid }) => pid))}`,
      program: holders.find(({ program }) => program)?.program,
    };
  const container = holders.some(({ name }) => PORT_PUBLISHERS.test(name)) && (await containerAt(port, programs, env));
  if (container) return { server: container.id, container };
  const who = stranger && holders.length === 1 ? stranger.name : 'a program that cannot be identified';
  throw new Error(`its port is held by ${who}, which may be a tunnel or a proxy`);
}

async function locate({ context: { env } }: Project, named: NamedDatabase): Promise<[ServerEngine, string, Proof]> {
  const { port } = named;
  const engine = ENGINES[named.engine];
  if (!isLoopback(named.host)) throw new Error('it is not on this machine');
  if (!engine) throw new Error('clawback cannot save this kind of database');
  for (const host of hostsOf(named, engine)) {
    const listener = await listenerAt({ host, port }, engine.programs, env);
    if (!listener) continue;
    const key = `${named.engine} ${listener.id}`;
    const proof = proofs.get(key) ?? (await prove(listener, port, engine, env));
    proofs.set(key, proof);
    return [engine, host, proof];
  }
  throw new Error(NOT_RUNNING);
}

/** Proves that a database is on this machine, with no connection made. Otherwise the error says why it is not saved. */
export async function reachDatabase(project: Project, named: NamedDatabase): Promise<[Driver, LocalDatabase]> {
  const { name, port, user, password } = named;
  const [engine, host, { program, container }] = await locate(project, named);
  return [await engine.load(), { project, name, host, port, user, password, program, container }];
}

/** The same for two addresses that lead to one server, such as its port and its socket. Throws as `reachDatabase` does. */
export const serverOf = async (project: Project, named: NamedDatabase): Promise<string> =>
  (await locate(project, named))[2].server;
