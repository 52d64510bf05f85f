import type { Context } from '../../../context/context.ts';
import { gitCall } from '../../policy/git-call.ts';
import { parseCommand } from '../../policy/parse-command.ts';
import type { Call } from '../../policy/shell/call.ts';
import { Options } from '../../policy/shell/options.ts';
import { pathsOf } from '../../policy/shell/paths-of.ts';
import { asText, FEW } from '../../policy/shell/word.ts';
import { targetsOf } from '../../policy/targets.ts';

interface NamedPath {
  path: string;
  /** All that is inside it goes too. */
  whole: boolean;
}

function changedByGit(call: Call): NamedPath[] {
  const git = gitCall(call);
  if (git?.subcommand !== 'rm' && git?.subcommand !== 'mv') return [];
  const { operands } = new Options(git.args);
  const sources = git.subcommand === 'mv' ? operands.length - 1 : operands.length;
  return operands.flatMap((word, at) => pathsOf(word, git.folder).map((path) => ({ path, whole: at < sources })));
}

/** Codex CLI lets the model send a patch through the shell too. */
function changedByPatch({ name, args, input = '', cwd }: Call): NamedPath[] {
  const patch = /^apply_?patch$/.test(name) ? asText([...args, input].join('\n')) : '';
  const files = [...patch.matchAll(/^\s*\*\*\* (?:\w+ File|Move to): (.+)$/gm)].map(([, file = '']) => file.trim());
  return files.flatMap((file) => pathsOf(file, cwd).map((path) => ({ path, whole: false })));
}

/** The paths that a command line says it changes. With `reads`, every word of it that could be a path. */
export function pathsOfCommand(text: string, context: Context, reads: boolean): NamedPath[] {
  return parseCommand(text, context).calls.flatMap((call) => [
    ...targetsOf(call)
      .filter(({ filter }) => filter !== FEW)
      .flatMap(({ word, through, recursive = false }) =>
        pathsOf(word, call.cwd, { through }).map((path) => ({ path, whole: recursive })),
      ),
    ...changedByGit(call),
    ...changedByPatch(call),
    ...(reads && !call.remote ? call.args : [])
      .flatMap((word) => pathsOf(word.replace(/^--[\w-]+=/, ''), call.cwd))
      .map((path) => ({ path, whole: false })),
  ]);
}
