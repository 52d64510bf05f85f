import path from 'node:path';
import { isInside } from '../../../platform/disk/paths.ts';
import type { Call } from '../shell/call.ts';
import { entriesOf, pathsOf, statOf } from '../shell/paths-of.ts';
import { type CommandTarget, targetsOf } from '../targets.ts';

/** A folder that is copied over another is followed through this many names, and no further. */
const MOST_NAMES = 2000;

/** What a copy of `source` at `landing` puts an end to. A file with its source's size and time is a copy of it already. */
function replacedBy(source: string | undefined, landing: string, prunes: boolean): string[] {
  const lost: string[] = [];
  const names = [''];
  for (const name of names) {
    const at = path.join(landing, name);
    const [from, to] = [source === undefined ? undefined : statOf(path.join(source, name)), statOf(at)];
    const isCopy = from?.size === to?.size && Math.abs((from?.mtimeMs ?? 0) - (to?.mtimeMs ?? 0)) < 1;
    if (name && !from) lost.push(...(prunes ? [at] : []));
    else if (to?.isFile() && !isCopy) lost.push(at);
    else if (to?.isDirectory() && from?.isDirectory())
      for (const entry of entriesOf(at).slice(0, Math.max(0, MOST_NAMES - names.length)))
        names.push(path.join(name, entry.name));
  }
  return lost;
}

/** The files and folders on the disk whose content a call would replace, but for those that an earlier one has saved. */
export function overwritten(targets: CommandTarget[], { cwd }: Call, earlier: () => Call[]): string[] {
  const lost = targets.flatMap(({ word, replaces, source, through, recursive = false }) => {
    if (!replaces) return [];
    const [from] = source === undefined ? [] : pathsOf(source, cwd, { through });
    return pathsOf(word, cwd, { through }).flatMap((landing) => replacedBy(from, landing, recursive));
  });
  const saved = (lost.length > 0 ? earlier() : []).flatMap((call) =>
    targetsOf(call).flatMap(({ source }) => (source === undefined ? [] : pathsOf(source, call.cwd))),
  );
  return lost.filter((file) => !saved.some((source) => isInside(source, file)));
}
