import fs from 'node:fs';
import type { Context } from '../../context/context.ts';
import { isInside } from '../../platform/disk/paths.ts';
import { runProgram } from '../../platform/runtime/run-program.ts';

/** A process that works in a folder, or has a file there open. */
export interface FolderUser {
  pid: number;
  command: string;
}

type Holder = FolderUser & { paths: string[] };

/** A process may end at any moment, and another user's cannot be looked into. */
function ifVisible<Value>(read: () => Value): Value[] {
  try {
    return [read()];
  } catch {
    return [];
  }
}

function fromProc(): Holder[] {
  return fs
    .readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => {
      const files = ifVisible(() => fs.readdirSync(`/proc/${pid}/fd`)).flat();
      const links = ['cwd', ...files.map((descriptor) => `fd/${descriptor}`)];
      const [command = ''] = ifVisible(() => fs.readFileSync(`/proc/${pid}/comm`, 'utf8').trim());
      const paths = links.flatMap((link) => ifVisible(() => fs.readlinkSync(`/proc/${pid}/${link}`)));
      return { pid: Number(pid), command, paths };
    });
}

/** Reads `lsof -F pcn`, in which a line's first letter says what it is. */
export function parseLsof(output: string): Holder[] {
  const holders: Holder[] = [];
  for (const line of output.split('\n')) {
    const holder = holders.at(-1);
    if (line.startsWith('p')) holders.push({ pid: Number(line.slice(1)), command: '', paths: [] });
    else if (holder && line.startsWith('c')) holder.command = line.slice(1);
    else if (holder && line.startsWith('n')) holder.paths.push(line.slice(1));
  }
  return holders;
}

async function fromLsof({ env, warn }: Context): Promise<Holder[]> {
  const result = await runProgram('lsof', ['-nPw', '-F', 'pcn'], { cwd: '/', env }).catch(() => undefined);
  if (!result) warn('lsof could not be run, so it is not known which worktrees are in use.');
  return parseLsof(result?.stdout ?? '');
}

/** Looks at every process once, and returns a way to ask who is using a folder. */
export async function listFolderUsers(context: Context): Promise<(folder: string) => FolderUser[]> {
  const holders = fs.existsSync('/proc/self/cwd') ? fromProc() : await fromLsof(context);
  return (folder) =>
    holders
      .filter(({ paths }) => paths.some((path) => isInside(folder, path)))
      .map(({ pid, command }) => ({ pid, command }));
}
