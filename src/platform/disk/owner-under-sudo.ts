import fs from 'node:fs';
import { upwards } from './paths.ts';

/** For root alone: the other user whose path this is or, if it is still to be made, in whose folder. */
export function ownerUnderSudo(target: string): Pick<fs.Stats, 'uid' | 'gid'> | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const nearest = fs.statSync([...upwards(target)].find((at) => fs.existsSync(at)) ?? '/');
  return nearest.uid === 0 ? undefined : nearest;
}
