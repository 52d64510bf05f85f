import type { CatalogEntry } from '../command.ts';

export const recoveryCommands: CatalogEntry[] = [
  {
    name: 'undo',
    summary: 'Reverse the last turn: its files, and what it did to git',
    load: () => import('../commands/undo.ts'),
  },
  { name: 'redo', summary: 'Reverse the last undo', load: () => import('../commands/redo.ts') },
  {
    name: 'rewind',
    summary: "Go back to before a turn, in the project and the agent's conversation",
    load: () => import('../commands/rewind.ts'),
  },
  {
    name: 'restore',
    letter: 'r',
    summary: 'Return the project, or some paths, to a snapshot',
    load: () => import('../commands/restore.ts'),
  },
  {
    name: 'recover',
    summary: 'Bring back a deleted file or folder as it last was',
    load: () => import('../commands/recover.ts'),
  },
  {
    name: 'snapshot',
    aliases: ['now'],
    letter: 'n',
    summary: 'Save the files and the git state, outside the project',
    load: () => import('../commands/snapshot.ts'),
  },
  {
    name: 'rollback',
    bin: true,
    summary: 'Go back to a commit or snapshot in a new commit, and log why',
    load: () => import('../../../scripts/rollback.ts'),
  },
  {
    name: 'run',
    summary: 'Run any program after a snapshot, and restore if it fails',
    load: () => import('../commands/run.ts'),
  },
  {
    name: 'continue',
    summary: 'Let an agent that asked for a review go on',
    load: () => import('../commands/continue.ts'),
  },
];

export const timelineCommands: CatalogEntry[] = [
  {
    name: 'status',
    letter: 'st',
    summary: 'Show the last good snapshot, and what is not protected',
    load: () => import('../commands/status.ts'),
  },
  {
    name: 'log',
    summary: 'List the turns: who changed what, and on which prompt',
    load: () => import('../commands/log.ts'),
  },
  {
    name: 'blame',
    summary: 'Show the turn and prompt behind each line of a file',
    load: () => import('../commands/blame.ts'),
  },
  { name: 'bisect', summary: 'Find the tool call that broke a check', load: () => import('../commands/bisect.ts') },
  { name: 'list', letter: 'l', summary: 'List the snapshots', load: () => import('../commands/list.ts') },
  { name: 'show', summary: 'Show a snapshot, a turn, or a file as it was', load: () => import('../commands/show.ts') },
  {
    name: 'diff',
    letter: 'd',
    summary: 'Compare a snapshot with the project, or with another',
    load: () => import('../commands/diff.ts'),
  },
  {
    name: 'search',
    letter: 's',
    summary: 'Find a phrase, a file or a prompt in every saved version',
    load: () => import('../commands/search.ts'),
  },
  {
    name: 'report',
    summary: 'Write the timeline and its diffs as one HTML page',
    load: () => import('../commands/report.ts'),
  },
  {
    name: 'audit',
    summary: 'List every operation, with its reason and outcome',
    load: () => import('../commands/audit.ts'),
  },
  { name: 'verify', summary: 'Read snapshots back, and name any damage', load: () => import('../commands/verify.ts') },
  { name: 'projects', summary: 'List every project that has a store', load: () => import('../commands/projects.ts') },
];
