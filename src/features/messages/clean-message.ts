import type { Environment } from '../../git/environment.ts';
import { userGit } from '../../git/run-git.ts';

const SCISSORS = '------------------------ >8 ------------------------';
/** What git picks from under `core.commentChar = auto`. */
const AUTOMATIC = /^[#;@!$%^&|:]/;

/** What git does to every message: no blanks at the ends of lines, and no runs of empty lines. */
export function tidyMessage(text: string): string {
  const lines = text.split('\n').map((line) => line.trimEnd());
  return lines
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .replace(/^\n+|\n+$/g, '');
}

/** All that git may keep of a file. Comments are in it, since `-m` and `commit.cleanup` can make them stay. */
export function aboveScissors(text: string): string {
  const end = text.indexOf(` ${SCISSORS}\n`);
  return end < 0 ? text : text.slice(0, end);
}

/** Git's settings for the mark that starts a comment. The commit-msg hook's script asks the same. */
export const commentSettings = (cwd: string, env: Environment): Promise<string | undefined> =>
  userGit(cwd, env).query(['config', '--get-regexp', String.raw`^core\.comment(char|string)$`]);

function commentMark(lines: string[], settings: string | undefined): string | undefined {
  const mark =
    settings
      ?.split('\n')
      .at(-1)
      ?.replace(/^\S+ ?/, '') || '#';
  if (mark !== 'auto') return mark;
  // Git's own comments come last, or just before the diff.
  const comment = lines.find((line) => line.endsWith(` ${SCISSORS}`)) ?? lines.findLast((line) => line !== '');
  return AUTOMATIC.exec(comment ?? '')?.[0];
}

/** The message that git will make of a file from its editor: without comments, or what lies below the scissors. */
export function cleanMessage(text: string, settings: string | undefined, env: Environment): string {
  const lines = text.split('\n');
  const mark = commentMark(lines, settings);
  if (!mark) return tidyMessage(text);
  const end = lines.indexOf(`${mark} ${SCISSORS}`);
  const kept = lines.slice(0, end < 0 ? undefined : end).filter((line) => !line.startsWith(mark));
  // Git tells a hook that no editor ran by setting this. Then `-m "#12 is done"` is the subject, and no comment.
  const typed = env.GIT_EDITOR === ':' && lines[0]?.startsWith(mark) && !lines[1];
  return tidyMessage([...(typed ? lines.slice(0, 1) : []), ...kept].join('\n'));
}
