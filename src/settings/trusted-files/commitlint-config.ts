import path from 'node:path';
import { listIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { readSmallFile } from '../read-small-file.ts';
import type { TrustedKind } from './kind.ts';

const inBothForms = (endings: string[]): string[] =>
  ['.commitlintrc', 'commitlint.config'].flatMap((name) => endings.map((ending) => `${name}.${ending}`));

/** In the order in which commitlint looks. */
const NAMES = [
  'package.json',
  '.commitlintrc',
  '.commitlintrc.json',
  '.commitlintrc.yaml',
  '.commitlintrc.yml',
  ...inBothForms(['js', 'cjs', 'mjs']),
  ...inBothForms(['ts', 'cts', 'mts']),
];

export const readConfigText = (file: string): string =>
  decodeTextFile(readSmallFile(file, 4 << 20) ?? Buffer.alloc(0)).text;

function holdsConfig(manifest: string): boolean {
  try {
    return Boolean(JSON.parse(readConfigText(manifest)).commitlint);
  } catch {
    // A broken package.json must not stop the commit that fixes it.
    return false;
  }
}

/** The name of the project's own commitlint config, if it has one. */
export function findCommitlintConfig(root: string): string | undefined {
  const present = new Set(listIfPresent(root));
  return NAMES.find((name) => present.has(name) && (name !== 'package.json' || holdsConfig(path.join(root, name))));
}

export const commitlintConfig: TrustedKind = {
  id: 'commitlint',
  risk: 'can run code when clawback checks a commit message',
  protects: false,
  find: (root) => [findCommitlintConfig(root) ?? []].flat(),
};
