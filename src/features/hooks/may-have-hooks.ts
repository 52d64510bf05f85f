import fs from 'node:fs';
import path from 'node:path';
import { approvedFiles } from '../extensions/approved-files.ts';
import type { ExtensionScope } from '../extensions/scope.ts';
import type { Hook } from './hook.ts';

export const hooksInCode = new Map<string, Hook>();

const holdsHooks = (folder: string): boolean =>
  fs.existsSync(path.join(folder, 'hooks.toml')) || fs.existsSync(path.join(folder, 'extensions'));

/** All that hooks cost where none is set: a few stats. Approvals count, since a deleted policy still holds. */
export function mayHaveHooks(scope: Omit<ExtensionScope, 'settings'>): boolean {
  if (hooksInCode.size > 0 || holdsHooks(scope.context.home)) return true;
  if (!scope.root) return false;
  return holdsHooks(path.join(scope.root, '.clawback')) || approvedFiles(scope, 'hooks') !== undefined;
}
