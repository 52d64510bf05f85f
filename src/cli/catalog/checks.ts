import type { CatalogEntry } from '../command.ts';

export const checkCommands: CatalogEntry[] = [
  {
    name: 'pre-commit-guard',
    summary: 'Check what is staged for secrets, and for files that do not belong in git',
    load: () => import('../commands/pre-commit-guard.ts'),
  },
  { name: 'lint-log', summary: 'Check that daily logs are short', load: () => import('../commands/lint-log.ts') },
  {
    name: 'lint-message',
    summary: "Check commit messages against the project's rules",
    load: () => import('../commands/lint-message.ts'),
  },
  {
    name: 'release-check',
    summary: 'Check the version, the changelog and what a release would publish',
    bin: true,
    load: () => import('../../../scripts/release-check.ts'),
  },
];
