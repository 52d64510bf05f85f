import { catalog } from '../src/cli/catalog/index.ts';
import type { CatalogEntry } from '../src/cli/command.ts';

/** What programs can import. `index` is `clawback`, and any other NAME is `clawback/NAME`, built to `dist/NAME.js`. */
export const libraries: Record<string, string> = {
  index: 'src/index.ts',
  cli: 'src/cli/index.ts',
  commitlint: 'src/features/messages/commitlint.ts',
};

export const GIT_HOOK = 'src/cli/programs/git-hook.ts';

/**
 * Small programs that start without the command line's frame, built to `dist/bin/NAME.js` and kept off PATH.
 * The runtime launcher runs one when NAME is its first argument, and passes it the rest.
 * They run as CommonJS, so they cannot use a top-level `await`.
 */
export const programs: Record<string, string> = {
  'agent-hook': 'src/cli/programs/agent-hook.ts',
  background: 'src/cli/programs/background.ts',
  watcher: 'src/cli/programs/watcher.ts',
  'git-hook': GIT_HOOK,
  'hook-runner': 'src/cli/programs/hook-runner.ts',
};

/**
 * What starts with every commit, and with a command that the watcher runs. Each becomes one chunk that holds all its static imports, where it would otherwise
 * load some forty shared ones.
 */
export const SELF_CONTAINED = [
  'src/cli/ask-to-run.ts',
  'src/cli/programs/git-hooks/pre-commit.ts',
  'src/cli/programs/git-hooks/commit-msg.ts',
];

/** The script of the page that `report` writes, built for browsers to `dist/report-page.js`. */
export const REPORT_PAGE = 'src/features/report/page/main.ts';

export const publicCommands: CatalogEntry[] = catalog
  .flatMap((section) => section.commands)
  .filter((entry) => !entry.internal);

export interface Bin {
  programName: string;
  /** What comes before the user's own arguments. */
  words: string[];
}

/** What npm puts on PATH, built to `dist/bin/NAME.js`. */
export const bins: Record<string, Bin> = {
  clawback: { programName: 'clawback', words: [] },
  ckpt: { programName: 'ckpt', words: [] },
  ...Object.fromEntries(
    publicCommands
      .filter((entry) => entry.bin)
      .map(({ name }) => [`clawback-${name}`, { programName: 'clawback', words: [name] }]),
  ),
};
