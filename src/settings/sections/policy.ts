import { type Setting, section, texts } from '../define.ts';
import { whenAdded } from '../trust-rules.ts';

/** Why an agent's command can be denied. These ids are kept for good. */
export const POLICY_RULES = [
  'force-push',
  'mirror-push',
  'delete-push',
  'no-verify',
  'add-remote',
  'subagent-commit',
  'delete-home',
  'delete-root',
  'delete-store',
  'uncaptured-data',
  'snapshot-failed',
  'reset-database',
  'delete-volume',
  'destroy-cloud',
  'delete-backup',
  'delete-secret',
  'delete-package',
  'purge-queue',
  'delete-remote',
  'own-table',
  'lift-protection',
  'too-long',
] as const;

export type PolicyRule = (typeof POLICY_RULES)[number];

const list = (help: string): Setting<string[]> => texts({ default: [], help, trust: whenAdded('blocks less') });

const rules = list("Rules that no longer block an agent's commands");

const allow: Setting<string[]> = {
  ...rules,
  async check(value) {
    const faults = await rules.check(value);
    if (faults.length > 0) return faults;
    const unknown = (value as string[]).filter((id) => !POLICY_RULES.includes(id as PolicyRule));
    return unknown.map((id) => ({
      path: [],
      problem: `has no rule "${id}"; the rules are ${POLICY_RULES.join(', ')}`,
    }));
  },
};

export const policy = section({
  allow,
  allow_commands: list('Commands that are never blocked, word for word, with `*` for any text'),
});
