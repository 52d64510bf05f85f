import fs from 'node:fs';
import path from 'node:path';
import type { Environment } from '../../../git/environment.ts';
import { ifVisible } from '../../../platform/runtime/open-files.ts';
import { runProgram } from '../../../platform/runtime/run-program.ts';

/** A port on a loopback address, or the path of a socket. */
export interface Endpoint {
  host: string;
  port: number;
}

export interface ListeningProcess {
  pid: number;
  name: string;
  /** The program's path, where it is known. */
  program?: string;
}

/** Something listens at an endpoint. */
export interface Listener {
  /** Stays the same for as long as the socket is open. */
  id: string;
  /** Who holds the socket. Where that is hidden, as another user's files are, all who may. */
  holders(): ListeningProcess[];
}

const LISTEN = '0A';
const WILDCARDS = ['0'.repeat(8), '0'.repeat(32)];

/** How /proc spells the addresses that take a connection to `host`, with the closest fit first. */
function spellingsOf(host: string): string[] {
  if (host === '::1') return [`${'0'.repeat(24)}01000000`, '0'.repeat(32)];
  const own = Buffer.from(host.split('.').map(Number)).reverse().toString('hex').toUpperCase();
  return [own, `${'0'.repeat(16)}FFFF0000${own}`, ...WILDCARDS];
}

/** The listening sockets come first, and the kernel takes long over the rest. */
function listeningIn(table: string): string[][] {
  const [descriptor] = ifVisible(() => fs.openSync(table, 'r'));
  if (descriptor === undefined) return [];
  const chunk = Buffer.allocUnsafe(4096);
  let rows: string[][] = [];
  for (let text = '', size = 1; size > 0 && rows.every((row) => row[3] === LISTEN); ) {
    size = fs.readSync(descriptor, chunk);
    text += chunk.toString('latin1', 0, size);
    rows = text
      .split('\n')
      .slice(1, -1)
      .map((line) => line.trim().split(/\s+/));
  }
  fs.closeSync(descriptor);
  return rows.filter((row) => row[3] === LISTEN);
}

function findSocket({ host, port }: Endpoint): { inode: string; uid: number } | undefined {
  if (host.startsWith('/')) {
    const [file] = ifVisible(() => ({ real: fs.realpathSync(host), uid: fs.statSync(host).uid }));
    for (const line of file ? fs.readFileSync('/proc/net/unix', 'utf8').split('\n') : []) {
      const [, inode, bound = ''] = /^\S+ \S+ \S+ 00010000 \S+ \S+ +(\d+) (\/.*)/.exec(line) ?? [];
      if (inode && file && ifVisible(() => fs.realpathSync(bound))[0] === file.real) return { inode, uid: file.uid };
    }
    return undefined;
  }
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const tables = new Map<string, string[][]>();
  for (const address of spellingsOf(host)) {
    const table = address.length === 8 ? '/proc/net/tcp' : '/proc/net/tcp6';
    if (!tables.has(table)) tables.set(table, listeningIn(table));
    const row = tables.get(table)?.find(([, local]) => local === address + suffix);
    if (row) return { inode: row[9] ?? '', uid: Number(row[7]) };
  }
  return undefined;
}

function holdersOf(inode: string, uid: number, likely: RegExp): ListeningProcess[] {
  const read = (pid: string, file: string): string =>
    ifVisible(() => fs.readFileSync(`/proc/${pid}/${file}`, 'utf8'))[0] ?? '';
  const all = fs
    .readdirSync('/proc')
    .flatMap((pid) => (/^\d+$/.test(pid) ? { pid, name: read(pid, 'comm').trim() } : []));
  const describe = ({ pid, name }: (typeof all)[0]): ListeningProcess => {
    const [program = ''] = [
      ...ifVisible(() => fs.readlinkSync(`/proc/${pid}/exe`)),
      ...read(pid, 'cmdline').split('\0'),
    ];
    return { pid: Number(pid), name, program: path.isAbsolute(program) ? program : undefined };
  };
  const hidden: typeof all = [];
  for (const each of all.toSorted((a, b) => Number(likely.test(b.name)) - Number(likely.test(a.name)))) {
    const [files] = ifVisible(() => fs.readdirSync(`/proc/${each.pid}/fd`));
    const links = files?.flatMap((file) => ifVisible(() => fs.readlinkSync(`/proc/${each.pid}/fd/${file}`))) ?? [];
    if (links.includes(`socket:[${inode}]`)) return [describe(each)];
    if (links.length === 0) hidden.push(each);
  }
  return hidden.filter(({ pid }) => /^Uid:\s+(\d+)/m.exec(read(pid, 'status'))?.[1] === `${uid}`).map(describe);
}

async function fromLsof({ host, port }: Endpoint, env: Environment): Promise<Listener | undefined> {
  const which = host.startsWith('/') ? ['--', host] : [`-i${host === '::1' ? 6 : ''}TCP:${port}`, '-sTCP:LISTEN'];
  const run = async (name: string, args: string[]): Promise<string> =>
    (await runProgram(name, args, { cwd: '/', env, seconds: 5 })).stdout;
  const pids = (await run('lsof', ['-nPwt', ...which])).split('\n').filter(Boolean).join();
  if (!pids) return undefined;
  const programs = (await run('ps', ['-o', 'comm=', '-p', pids])).split('\n').filter(Boolean);
  const holders = programs.map((program) => ({
    pid: Number.parseInt(pids, 10),
    name: path.basename(program).replace(/[: ].*/, ''),
    program: path.isAbsolute(program) ? program : undefined,
  }));
  return { id: `${host} ${port} ${pids}`, holders: () => holders };
}

/** What would answer a connection, found without making one. `likely` names the processes to look into first. */
export async function listenerAt(endpoint: Endpoint, likely: RegExp, env: Environment): Promise<Listener | undefined> {
  if (!fs.existsSync('/proc/net/tcp')) return fromLsof(endpoint, env);
  const socket = findSocket(endpoint);
  return socket && { id: socket.inode, holders: () => holdersOf(socket.inode, socket.uid, likely) };
}
