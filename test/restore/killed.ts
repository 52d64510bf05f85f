import fs from 'node:fs';

// It holds no types, so Node can run it as it is.
const killer = `data:text/javascript,${encodeURIComponent(fs.readFileSync(new URL('kill-at.ts', import.meta.url), 'utf8'))}`;

/** Runs the built command, which gets a signal just before the first change that matches `at`, if it makes one. */
export const runUntil = (project, args, at, killWith = 'SIGKILL') =>
  project.clawback(args, {
    env: { NODE_OPTIONS: `--import=${killer.replaceAll("'", '%27')}`, KILL_AT: at, KILL_WITH: killWith },
  });
