import fs from 'node:fs';
import path from 'node:path';
import { packageRoot } from '../package-root.ts';
import { shellWord } from '../text/format.ts';

type Home = { home: string };

/** What every host runs. The path stays the same through upgrades, so Codex's approval of it does too. */
export const hookScript = ({ home }: Home): string => path.join(home, 'bin', 'agent-hook');

/** Lists the files that `install` wrote in a folder, with their hashes, so that no other is ever replaced or removed. */
export const INSTALLED_LIST = '.clawback-installed';

/** A shell script from a package's hooks/, for this `CLAWBACK_HOME`. */
export function shellScript({ home }: Home, name: string, root = packageRoot()): Buffer {
  const text = fs.readFileSync(path.join(root, 'hooks', name), 'utf8');
  return Buffer.from(text.replace("'@HOME@'", () => shellWord(home)));
}
