import { spawnSync } from 'node:child_process';

/** CI on Linux runs every test. Other systems lack some of what they need, such as strace and mounts. */
export function skipOutsideCi(reason) {
  if (process.env.CI === 'true' && process.platform === 'linux') throw new Error(reason);
  return { skip: reason };
}

/**
 * Test options for a test that needs optional programs: `test('…', needs('sqlite3'), …)`.
 * Without them it is skipped, and says why. In CI on Linux, their absence is a failure.
 */
export function needs(...programs) {
  const absent = programs.filter((name) => spawnSync('sh', ['-c', 'command -v "$0"', name]).status !== 0);
  return absent.length === 0 ? {} : skipOutsideCi(`${absent.join(' and ')} must be installed for this test`);
}

/** The same, for a test that mounts in a namespace of its own. */
export function needsMounts() {
  const isAllowed = spawnSync('unshare', ['-rm', 'true']).status === 0;
  return isAllowed ? {} : skipOutsideCi('This test needs Linux, with `unshare -rm` allowed');
}
