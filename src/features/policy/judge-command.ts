import type { Context } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Settings } from '../../settings/settings.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import type { PolicyContext, Rule, Violation } from './policy-context.ts';
import { byTables } from './rules/by-tables.ts';
import { addRemote, noVerify, subagentCommit } from './rules/commits.ts';
import { lostData } from './rules/lost-data.ts';
import { ownCommands } from './rules/own-commands.ts';
import { push } from './rules/push.ts';
import { remoteFiles } from './rules/remote-files.ts';
import { ownFiles, vitalFolders } from './rules/vital-folders.ts';
import type { Call, ParsedCommand } from './shell/call.ts';
import { realPath } from './shell/paths-of.ts';
import { asText, fitsWildcards } from './shell/word.ts';
import { matchRows, rowFinder } from './tables/match-rows.ts';
import { userTables } from './tables/user-tables.ts';

export interface Denial extends Violation {
  /** The part of the command that the rule is about, with no secret in it. */
  part: string;
  /** If that is in a script or a recipe, the part of the command that runs it. */
  via?: string;
}

export interface Verdict {
  allowed: boolean;
  /** One for each rule that is broken, in the command's order. */
  denials: Denial[];
  /** What would have been denied, but for the `[policy]` settings. */
  lifted: Denial[];
}

const RULES: Rule[] = [vitalFolders, ownCommands, push, noVerify, addRemote, subagentCommit, remoteFiles, byTables];
const PART_CHARACTERS = 200;

const TOO_LONG: Violation = {
  rule: 'too-long',
  why: 'This command is too long or too deeply nested to be read to its end, so what it would destroy is not known.',
  safeWay: 'Split it into several calls, and write large files with an edit tool.',
};

function isLifted({ rule }: Violation, call: Call, { policy }: Settings): boolean {
  const spellings = [call.source, call.via ?? call.source, asText([call.name, ...call.args].join(' '))];
  const named = policy.allow_commands.some((pattern) => spellings.some((text) => fitsWildcards(pattern.trim(), text)));
  return named || policy.allow.includes(rule);
}

function denialOf(violation: Violation, { source, via }: Pick<Call, 'source' | 'via'>, context: Context): Denial {
  const redactor = redactorOf(context);
  const excerpt = (text: string): string => {
    const [line = ''] = redactor.label(asText(text).replace(/[\ue000-\ue003]/g, '…')).split('\n');
    return line.length > PART_CHARACTERS ? `${line.slice(0, PART_CHARACTERS)}…` : line;
  };
  return { ...violation, why: redactor.label(violation.why), part: excerpt(source), ...(via && { via: excerpt(via) }) };
}

/** A rule that cannot tell finds nothing, and must not silence the others. */
async function applyRule(rule: Rule, call: Call, policy: PolicyContext, earlier: () => Call[]): Promise<Violation[]> {
  try {
    return [(await rule(call, policy, earlier)) ?? []].flat();
  } catch (error) {
    policy.context.warn(`A command could not be judged in full: ${explain(error).message}`);
    return [];
  }
}

/**
 * Says whether an agent may run a command, and runs no part of it. Where the command would throw work away in another
 * repository, that one gets a snapshot first.
 */
export async function judgeCommand({ calls, cutShort, text }: ParsedCommand, policy: PolicyContext): Promise<Verdict> {
  const denials: Denial[] = [];
  const lifted: Denial[] = [];
  const ownRowsFor = rowFinder(await userTables(policy));
  for (const [position, call] of calls.entries()) {
    const earlier = (): Call[] => calls.slice(0, position);
    const violations: Violation[] = [];
    for (const rule of RULES) violations.push(...(await applyRule(rule, call, policy, earlier)));
    for (const { table } of matchRows(ownRowsFor(call), call))
      violations.push({ rule: table.rule, why: table.why, safeWay: table.safeWay });
    // This one reads the disk, and would only repeat that the home folder is not captured.
    if (violations.length === 0) violations.push(...(await applyRule(lostData, call, policy, earlier)));
    for (const violation of violations) {
      const list = isLifted(violation, call, policy.settings) ? lifted : denials;
      if (!list.some(({ rule }) => rule === violation.rule)) list.push(denialOf(violation, call, policy.context));
    }
  }
  if (cutShort)
    (policy.settings.policy.allow.includes(TOO_LONG.rule) ? lifted : denials).push(
      denialOf(TOO_LONG, { source: text }, policy.context),
    );
  return { allowed: denials.length === 0, denials, lifted };
}

/** The same for an edit tool, which may write anything but clawback's own files. The paths are absolute. */
export function judgeEdit(
  files: string[],
  { context, settings }: Pick<PolicyContext, 'context' | 'settings'>,
): Verdict {
  const found = files.flatMap((file) => {
    const violation = ownFiles([realPath(file)], context);
    return violation ? [denialOf(violation, { source: file }, context)] : [];
  });
  const denials = found.filter(({ rule }) => !settings.policy.allow.includes(rule));
  return { allowed: denials.length === 0, denials, lifted: found.filter((denial) => !denials.includes(denial)) };
}
