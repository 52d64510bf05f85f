import { readApprovals } from '../../settings/approvals.ts';
import { mainSettingsDirOf } from '../../store/main-checkout.ts';
import type { ExtensionScope } from './scope.ts';

export interface ApprovedFiles {
  /** Where the copies are kept. */
  settingsDir: string;
  /** By path in the project. */
  digests: Record<string, string>;
}

/**
 * The approved files of one kind. A linked worktree that has none of its own has those of its main checkout, or an
 * agent would leave the team's policy behind by making a worktree.
 */
export function approvedFiles(
  { root, settingsDir, context }: Omit<ExtensionScope, 'settings'>,
  kind: string,
): ApprovedFiles | undefined {
  if (!root) return undefined;
  const own = readApprovals(settingsDir).files[kind];
  if (own && settingsDir) return { settingsDir, digests: own };
  const inherited = mainSettingsDirOf(context.home, root);
  if (!inherited) return undefined;
  const digests = readApprovals(inherited).files[kind];
  return digests && { settingsDir: inherited, digests };
}
