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

/** What `--help` shows first. */
export const everyday: string[] = ['install', 'status', 'log', 'undo', 'restore', 'checkpoint'];

/** The one list of commands, in the order of `--help`. */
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
