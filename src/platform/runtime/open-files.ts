import fs from 'node:fs';
import { isInside } from '../disk/paths.ts';
import { runProgram } from './run-program.ts';

/** A process that works in a folder, or has a file there open. */
export interface FolderUser {
  pid: number;
  command: string;
}

/** `writing` are those of its files that it has open for writing. */
export type Holder = FolderUser & { paths: string[]; writing: string[] };

interface Surroundings {
  env: NodeJS.ProcessEnv;
  warn(message: string): void;
}

/** A process may end at any moment, and another user's cannot be looked into. */
export function ifVisible<Value>(read: () => Value): Value[] {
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
      const [command = ''] = ifVisible(() => fs.readFileSync(`/proc/${pid}/comm`, 'utf8').trim());
      const targetOf = (link: string): string[] => ifVisible(() => fs.readlinkSync(`/proc/${pid}/${link}`));
      const writes = (link: string): boolean =>
        ifVisible(() => fs.lstatSync(`/proc/${pid}/${link}`).mode & 0o200).some(Boolean);
      const holder: Holder = { pid: Number(pid), command, paths: targetOf('cwd'), writing: [] };
      for (const link of files.map((descriptor) => `fd/${descriptor}`)) {
        // Most are pipes and sockets.
        const [target] = targetOf(link);
        if (!target?.startsWith('/')) continue;
        holder.paths.push(target);
        if (writes(link)) holder.writing.push(target);
      }
      return holder;
    });
}

/** Reads `lsof -F pcan`, in which a line's first letter says what it is. */
export function parseLsof(output: string): Holder[] {
  const holders: Holder[] = [];
  let access = '';
  for (const line of output.split('\n')) {
    const holder = holders.at(-1);
    if (line.startsWith('p')) holders.push({ pid: Number(line.slice(1)), command: '', paths: [], writing: [] });
    else if (holder && line.startsWith('c')) holder.command = line.slice(1);
    else if (line.startsWith('a')) access = line.slice(1);
    else if (holder && line.startsWith('n')) {
      holder.paths.push(line.slice(1));
      if (/[wu]/.test(access)) holder.writing.push(line.slice(1));
    }
  }
  return holders;
}

async function fromLsof({ env, warn }: Surroundings): Promise<Holder[]> {
  const result = await runProgram('lsof', ['-nPw', '-F', 'pcan'], { cwd: '/', env }).catch(() => undefined);
  if (!result) warn('lsof could not be run, so it is not known which files are in use.');
  return parseLsof(result?.stdout ?? '');
}

/** Every process that can be looked into, with what it has open. */
export async function listHolders(context: Surroundings): Promise<Holder[]> {
  return fs.existsSync('/proc/self/cwd') ? fromProc() : fromLsof(context);
}

/** Looks at every process once, and returns a way to ask who is using a folder. */
export async function listFolderUsers(context: Surroundings): Promise<(folder: string) => FolderUser[]> {
  const holders = await listHolders(context);
  return (folder) =>
    holders
      .filter(({ paths }) => paths.some((path) => isInside(folder, path)))
      .map(({ pid, command }) => ({ pid, command }));
}
