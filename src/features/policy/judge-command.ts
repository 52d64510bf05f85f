import type { Context } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Settings } from '../../settings/settings.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { cloud } from './rules/cloud.ts';
import { addRemote, noVerify, subagentCommit } from './rules/commits.ts';
import { databases, volumes } from './rules/databases.ts';
import { lostData } from './rules/lost-data.ts';
import { ownCommands } from './rules/own-commands.ts';
import { push } from './rules/push.ts';
import { ownFiles, vitalFolders } from './rules/vital-folders.ts';
import type { Call, ParsedCommand } from './shell/call.ts';
import { realPath } from './shell/paths-of.ts';
import { asText } from './shell/word.ts';
import type { Objection, Rule, Situation } from './situation.ts';

export interface Denial extends Objection {
  /** The part of the command that the rule is about, with no secret in it. */
  part: string;
}

export interface Verdict {
  allowed: boolean;
  /** One for each rule that is broken, in the command's order. */
  denials: Denial[];
  /** What would have been denied, but for the `[policy]` settings. */
  lifted: Denial[];
}

const RULES: Rule[] = [vitalFolders, ownCommands, push, noVerify, addRemote, subagentCommit, databases, volumes, cloud];
const PART_CHARACTERS = 200;

const TOO_LONG: Objection = {
  rule: 'too-long',
  why: 'This command is too long or too deeply nested to be read to its end, so what it would destroy is not known.',
  safeWay: 'Split it into several calls, and write large files with an edit tool.',
};

function fits(pattern: string, text: string): boolean {
  const [first = '', ...pieces] = pattern.trim().split('*');
  const last = pieces.pop();
  if (last === undefined) return text === first;
  let at = text.startsWith(first) ? first.length : -1;
  for (const piece of pieces) at = at < 0 || !text.includes(piece, at) ? -1 : text.indexOf(piece, at) + piece.length;
  return at >= 0 && text.slice(at).endsWith(last);
}

function isLifted({ rule }: Objection, call: Call, { policy }: Settings): boolean {
  const spellings = [call.source, asText([call.name, ...call.args].join(' '))];
  const named = policy.allow_commands.some((pattern) => spellings.some((text) => fits(pattern, text)));
  return named || policy.allow.includes(rule);
}

function denialOf(objection: Objection, source: string, context: Context): Denial {
  const [line = ''] = redactorOf(context).label(source).split('\n');
  return { ...objection, part: line.length > PART_CHARACTERS ? `${line.slice(0, PART_CHARACTERS)}…` : line };
}

/** A rule that cannot tell has no objection, and must not silence the others. */
async function ask(rule: Rule, call: Call, situation: Situation, earlier: () => Call[]): Promise<Objection[]> {
  try {
    return [(await rule(call, situation, earlier)) ?? []].flat();
  } catch (error) {
    situation.context.warn(`A command could not be judged in full: ${explain(error).message}`);
    return [];
  }
}

/**
 * Says whether an agent may run a command, and runs no part of it. Where the command would throw work away in another
 * repository, that one gets a snapshot first.
 */
export async function judgeCommand({ calls, cutShort, text }: ParsedCommand, situation: Situation): Promise<Verdict> {
  const denials: Denial[] = [];
  const lifted: Denial[] = [];
  for (const [position, call] of calls.entries()) {
    const earlier = (): Call[] => calls.slice(0, position);
    const objections: Objection[] = [];
    for (const rule of RULES) objections.push(...(await ask(rule, call, situation, earlier)));
    // This one reads the disk, and would only repeat that the home folder is not captured.
    if (objections.length === 0) objections.push(...(await ask(lostData, call, situation, earlier)));
    for (const objection of objections) {
      const list = isLifted(objection, call, situation.settings) ? lifted : denials;
      if (!list.some(({ rule }) => rule === objection.rule))
        list.push(denialOf(objection, call.source, situation.context));
    }
  }
  if (cutShort)
    (situation.settings.policy.allow.includes(TOO_LONG.rule) ? lifted : denials).push(
      denialOf(TOO_LONG, text, situation.context),
    );
  return { allowed: denials.length === 0, denials, lifted };
}

/** The same for an edit tool, which may write anything but clawback's own files. The paths are absolute. */
export function judgeEdit(files: string[], { context, settings }: Pick<Situation, 'context' | 'settings'>): Verdict {
  const found = files.flatMap((file) => {
    const objection = ownFiles([realPath(file)], context);
    return objection ? [denialOf(objection, file, context)] : [];
  });
  const denials = found.filter(({ rule }) => !settings.policy.allow.includes(rule));
  return { allowed: denials.length === 0, denials, lifted: found.filter((denial) => !denials.includes(denial)) };
}
