import { isInside } from '../../platform/disk/paths.ts';
import { gitCall } from './git-call.ts';
import { isReadOnly } from './read-only.ts';
import type { Call, ParsedCommand } from './shell/call.ts';
import { pathsOf, statOf } from './shell/paths-of.ts';
import { targetsOf } from './targets.ts';

const MOST_WORDS = 50;
const QUOTED_PATH = /["'`]((?:~|\.\.)?\/[^"'`\n]{1,1024})(?=["'`])/g;

/** What programs whose targets are not known may change. All of it exists. */
export interface GuessedPaths {
  /** Where they run, after `cd` or `git -C`. */
  folders: string[];
  /** Those of their arguments that may lie outside `root`. */
  named: string[];
}

/** The files that a call's variables name, or strings in its inline code. No folders, since `'/'` is also a separator. */
function filesMentioned({ args, input = '', env, cwd }: Call, userHome: string): string[] {
  const quoted = [...args, input].flatMap((text) => Array.from(text.matchAll(QUOTED_PATH), ([, word = '']) => word));
  return [...Object.values(env).filter((value) => /^(\.\.)?\//.test(value)), ...quoted]
    .slice(0, MOST_WORDS)
    .flatMap((word) =>
      pathsOf(
        word.replace(/^~/, () => userHome),
        cwd,
        { through: true },
      ),
    )
    .filter((at) => statOf(at)?.isFile());
}

export function guessedPaths(command: ParsedCommand, root: string): GuessedPaths {
  const [folders, named] = [new Set<string>(), new Set<string>()];
  for (const call of command.calls) {
    if (call.remote || targetsOf(call).length > 0 || isReadOnly({ ...command, complete: true, calls: [call] }))
      continue;
    const git = gitCall(call);
    const folder = git?.folder ?? call.cwd;
    if (folder !== root) for (const at of pathsOf(folder, '/', { through: true })) folders.add(at);
    const words = (git ? [] : call.args.slice(0, MOST_WORDS)).map((word) => word.replace(/^--[\w-]+=/, ''));
    for (const word of words.filter((each) => /^\/|\.\./.test(each) || !isInside(root, folder)))
      for (const at of pathsOf(word, call.cwd, { through: true }).slice(0, MOST_WORDS)) named.add(at);
    for (const at of git ? [] : filesMentioned(call, command.userHome)) named.add(at);
  }
  return { folders: [...folders].filter(statOf), named: [...named].filter(statOf) };
}
