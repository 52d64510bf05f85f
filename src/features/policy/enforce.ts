import type { Context } from '../../context/context.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { withinTime } from '../../platform/runtime/within-time.ts';
import { oneLine } from '../../platform/text/excerpt.ts';
import type { PolicyRule } from '../../settings/sections/policy.ts';
import { redactorOf } from '../../store/project-secrets.ts';
import { recordOperation } from '../../store/record-operation.ts';
import type { Actor, Prompt } from '../../store/records.ts';
import { hasAllowance, identify, rememberBlocked, takeAllowance } from './allowances.ts';
import type { Denial, Verdict } from './judge-command.ts';
import type { PolicyContext } from './policy-context.ts';

const LOCK_WAIT_MS = 3000;

/** The tool call that was judged. For an edit, `text` is the tool's name and its files. */
export interface JudgedCall {
  text: string;
  cwd: string;
  actor?: Actor;
  turn?: Prompt;
}

/** These guard clawback's own protection, or what the user has already decided, so no one is asked in passing. */
const NEVER_ASKED: PolicyRule[] = [
  'lift-protection',
  'delete-store',
  'delete-home',
  'no-verify',
  'add-remote',
  'subagent-commit',
  'too-long',
];

const named = ({ part, via }: Denial): string => `\`${part}\`${via ? `, which \`${via}\` runs` : ''}`;

/** What a script holds counts too, so that an allowance does not outlast a change to it. */
const identityOf = (denials: Denial[], text: string, cwd: string): ReturnType<typeof identify> =>
  identify(
    text,
    cwd,
    denials.map(({ rule, part, via }) => (via ? `${rule} ${part}` : rule)),
  );

/** The line to put to a person in place of a denial. Undefined if the verdict is not for asking, or `allow` has answered it. */
export function questionFor({ denials }: Verdict, { text, cwd }: JudgedCall, context: Context): string | undefined {
  if (denials.length === 0 || denials.some(({ rule }) => NEVER_ASKED.includes(rule))) return undefined;
  if (hasAllowance(context, identityOf(denials, text, cwd))) return undefined;
  return oneLine(`clawback: ${denials.map((denial) => `${named(denial)}: ${denial.why}`).join(' ')}`, 1000);
}

/**
 * Acts on a verdict. Returns what to tell the agent if the call is denied, and undefined if it may run, as it may once
 * after `clawback allow`. A denial goes into the timeline, so the caller must not hold the store's lock.
 */
export async function enforce(
  { denials }: Verdict,
  { text, cwd, actor, turn }: JudgedCall,
  { context, project }: Pick<PolicyContext, 'context' | 'project'>,
): Promise<string | undefined> {
  if (denials.length === 0) return undefined;
  const rules = denials.map(({ rule }) => rule);
  const why = denials.map((denial) => denial.why);
  const { id, digest } = identityOf(denials, text, cwd);
  // A full disk, or a store that is damaged or busy, must not turn a denial into a pass.
  const attempt = async <T>(work: () => T): Promise<Awaited<T> | undefined> => {
    try {
      return await work();
    } catch (error) {
      context.warn(`A denial could not be recorded: ${explain(error).message}`);
      return undefined;
    }
  };
  if (await attempt(() => takeAllowance(context, { id, digest }))) return undefined;
  const at = new Date().toISOString();
  const blocked = {
    id,
    digest,
    at,
    command: (project?.redactor ?? redactorOf(context)).label(text),
    cwd,
    root: project?.root,
    rules,
    why,
  };
  await attempt(() => rememberBlocked(context, blocked));
  const detail = `${rules.join(', ')}: ${why.join(' ')} (clawback allow ${id})`;
  const facts = { command: 'agent-hook', reason: text, outcome: 'blocked', actor, turn, detail } as const;
  const recording = project && recordOperation(project, { ...facts, denial: { id, rules } });
  if (recording)
    await attempt(() => withinTime({ seconds: LOCK_WAIT_MS / 1000, name: 'The timeline' }, () => recording));
  return [
    ...denials.map((denial) => `clawback blocked ${named(denial)} (${denial.rule}). ${denial.why} ${denial.safeWay}`),
    `Nothing was run. Do not try another way round. If the user wants exactly this, they can run \`clawback allow ${id}\` in their own terminal; then send the same call again, unchanged.`,
  ].join('\n');
}
