import type { CatalogSection } from '../command.ts';
import { assistCommands } from './assist.ts';
import { branchCommands } from './branches.ts';
import { checkCommands } from './checks.ts';
import { commitCommands } from './commit.ts';
import { extendCommands } from './extend.ts';
import { hostCommands } from './hosts.ts';
import { policyCommands } from './policy.ts';
import { recoveryCommands, timelineCommands } from './recovery.ts';
import { retentionCommands } from './retention.ts';
import { settingsCommands } from './settings.ts';
import { stateCommands } from './state.ts';

/** The first table of `--help`: a command, and when to take it. */
export const waysBack: [command: string, when: string][] = [
  ['(no command)', 'You are not sure: pick from the latest turns, with a preview'],
  ['undo', "The agent's last turn went wrong. redo reverses an undo"],
  ['rewind', 'The same, and its conversation should go back too'],
  ['recover PATH', 'A file or folder was deleted, however long ago'],
  ['restore', 'You want everything, or some paths, as at an earlier time'],
  ['rollback', 'The fault is committed, and history must stay as it is'],
  ['state-restore', "An agent's own memory or sessions were damaged"],
];

/** The other commands that `--help` shows. */
export const everyday: string[] = ['install', 'status', 'log', 'diff', 'search', 'report', 'checkpoint', 'doctor'];

/** The one list of commands, in the order of `help --all`. */
export const catalog: CatalogSection[] = [
  { title: 'Save and get back', commands: recoveryCommands },
  { title: 'Look through the timeline', commands: timelineCommands },
  { title: 'Keep, remove and carry snapshots', commands: retentionCommands },
  { title: 'Protect agents', commands: hostCommands },
  { title: 'Commit', commands: commitCommands },
  { title: 'Branches', commands: branchCommands },
  { title: 'Runtime state', commands: stateCommands },
  { title: 'Check', commands: checkCommands },
  { title: 'Blocked commands', commands: policyCommands },
  { title: 'Models, context and memory', commands: assistCommands },
  { title: 'Hooks and custom commands', commands: extendCommands },
  { title: 'Settings', commands: settingsCommands },
];
