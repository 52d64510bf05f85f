import type { RawPath } from '../../platform/text/raw-path.ts';
import type { RepositoryState } from '../../store/manifest.ts';

/** The characters that macOS passes over in a name, as bytes. */
const INVISIBLE = /\xe2\x80[\x8c-\x8f\xaa-\xae]|\xe2\x81[\xaa-\xaf]|\xef\xbb\xbf/g;
const ID = /^([0-9a-f]{40}|[0-9a-f]{64})$/;
const ROOT_REF = /^((CHERRY_PICK_|REVERT_|REBASE_|BISECT_)?HEAD|AUTO_MERGE|MERGE_AUTOSTASH)$/;

export const isObjectId = (text: unknown): boolean => typeof text === 'string' && ID.test(text);

/** Whether some file system takes the name for `.git`. */
export const isDotGit = (name: RawPath): boolean => /^(\.git|git~1)[ .]*$/i.test(name.replace(INVISIBLE, ''));

/** Relative, and with no part that leads out of the project or into a git directory. */
export const isPlainPath = (path: RawPath): boolean =>
  path.split('/').every((name) => !/^\.{0,2}$|\0/.test(name) && !isDotGit(name));

const isRefName = (name: string): boolean => /^refs\/[!-~\x80-\xff]+$/.test(name) && !name.includes('..');

/** The folder whose `.git` a path is, or lies in as a submodule's. Undefined for any other path. */
export function checkoutAround(gitPath: RawPath): RawPath | undefined {
  const [whole, checkout = '', module] = /^(?:(.+?)\/)?\.git(?:\/modules\/(.+))?$/s.exec(gitPath) ?? [];
  return whole && [checkout, module].every((part) => !part || isPlainPath(part)) ? checkout : undefined;
}

/** Whether a repository lies wholly in the project, and names nothing but refs and objects. */
export function isPortable({ dir, common, workTree, format, refs, stashes }: RepositoryState): boolean {
  const isRef = ([name, value]: [string, string]): boolean =>
    (ROOT_REF.test(name) || isRefName(name)) &&
    (isObjectId(value) || (value.startsWith('ref: ') && isRefName(value.slice('ref: '.length))));
  return (
    dir === common &&
    checkoutAround(dir) !== undefined &&
    (!workTree || isPlainPath(workTree)) &&
    (format === 'sha1' || format === 'sha256') &&
    Object.entries(refs).every(isRef) &&
    stashes.every(({ id, date }) => isObjectId(id) && /^[-+\d ]*$/.test(date))
  );
}
