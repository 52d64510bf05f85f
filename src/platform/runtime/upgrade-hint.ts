import fs from 'node:fs';
import path from 'node:path';
import { readJsonIfSound } from '../disk/read.ts';
import { packageRoot } from '../package-root.ts';
import { shellWord } from '../text/format.ts';

type InstalledPackages = { packages?: Record<string, { resolved?: string } | undefined> };

/** How to get a newer version in the way that this one came. The name `clawback` on npm is not ours, so it is never named. */
export function upgradeHint(root = packageRoot()): string {
  const parent = path.dirname(root);
  if (root.includes('/plugins/cache/')) return 'claude plugin update clawback';
  if (fs.existsSync(path.join(root, '.git'))) return `cd ${shellWord(root)} && git pull && npm run build`;
  if (path.basename(parent) === 'runtime')
    return 'Run "clawback install" with the newer version, which replaces this copy.';
  if (path.basename(parent) !== 'node_modules') return `Replace ${root} with a newer version.`;
  const owner = path.dirname(parent);
  // npm keeps no note of where a global package came from.
  const from = readJsonIfSound<InstalledPackages>(path.join(parent, '.package-lock.json'))?.packages?.[
    `node_modules/${path.basename(root)}`
  ]?.resolved;
  const source = from?.startsWith('git')
    ? shellWord(from.replace(/#.*|(?<=https?:\/\/)[^/]*@/g, ''))
    : 'TARBALL_OR_GIT_URL';
  if (owner.includes('/_npx/')) return `npx --package ${source} clawback install`;
  return fs.existsSync(path.join(owner, 'package.json'))
    ? `cd ${shellWord(owner)} && npm install ${source}`
    : `npm install --global ${source}`;
}
