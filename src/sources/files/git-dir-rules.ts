import { isTemporary } from '../../platform/disk/temporary.ts';
import { joinRaw, type RawPath } from '../../platform/text/raw-path.ts';
import type { Settings } from '../../settings/settings.ts';
import type { PathVerdict, RulesFor } from './rules.ts';
import { peek } from './stamp.ts';

/** Objects are borrowed, and the index is kept entry by entry. The rest belongs to a process that is running. */
const NOT_AS_FILES =
  /^(objects|index|sharedindex\..*|clawback-index-.*|\.checkpoint\.lock.*|gc\.pid|fsmonitor--daemon.*|lfs\/tmp)$|\.lock$/;
const LARGE_CONTENT = /^(lfs|annex)\//;
const CONFIG = /^config(\.worktree)?$/;

/** The rules for the files of one git directory. */
export function gitDirRules(gitDir: RawPath, { max_file_size_mb }: Settings): RulesFor {
  function judge(inside: RawPath, name: RawPath, isFolder: boolean): PathVerdict {
    if (NOT_AS_FILES.test(inside) || isTemporary(name)) return { omit: true };
    if (!isFolder) {
      const budgeted = LARGE_CONTENT.test(inside);
      return { sealed: CONFIG.test(inside), suspect: !budgeted, budgeted };
    }
    const isGitDir =
      /^worktrees\/[^/]+$/.test(inside) || (inside.startsWith('modules/') && peek(`${gitDir}/${inside}/objects`));
    return isGitDir ? { omit: true, gitPath: true } : { enter: rulesIn(inside) };
  }
  const rulesIn =
    (folder: RawPath): RulesFor =>
    async () => ({
      key: `git ${max_file_size_mb}`,
      indexKey: '',
      judge: (name, isFolder) => judge(joinRaw(folder, name), name, isFolder),
    });
  return rulesIn('');
}
