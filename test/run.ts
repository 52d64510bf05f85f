// npm test                      every node:test file, then every bats file
// npm test -- test/runtime      only the files at or below these paths
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { isInside } from '../src/platform/disk/paths.ts';
import { checkout } from './support/sandbox.ts';

const wanted = process.argv.slice(2).map((name) => path.resolve(name));
const files = fs
  .readdirSync(path.join(checkout, 'test'), { recursive: true })
  .map((name) => path.join(checkout, 'test', name))
  .filter((file) => wanted.length === 0 || wanted.some((folder) => isInside(folder, file)))
  .sort();

const runners = [
  {
    name: 'node:test',
    ending: '.test.ts',
    command: [
      process.execPath,
      '--import=tsx',
      '--test',
      '--test-reporter=spec',
      // Far beyond any file of tests, so that one which hangs is ended and the rest are reported.
      '--test-timeout=600000',
      // One more than the cores, since many tests spend their time waiting for a lock, a timeout or a terminal.
      `--test-concurrency=${os.availableParallelism() + 1}`,
    ],
  },
  {
    name: 'bats',
    ending: '.bats',
    command: ['bash', 'node_modules/bats/bin/bats', '--print-output-on-failure', '--timing'],
  },
]
  .map((runner) => ({ ...runner, files: files.filter((file) => file.endsWith(runner.ending)) }))
  .filter((runner) => runner.files.length > 0);

const failed = runners.filter(({ command: [program, ...args], files }) => {
  return spawnSync(program, [...args, ...files], { cwd: checkout, stdio: 'inherit' }).status !== 0;
});

if (runners.length === 0) console.error(`ERROR: No test file is at or below ${wanted.join(', ')}`);
for (const { name } of failed) console.error(`ERROR: ${name} reported failures`);
process.exitCode = runners.length === 0 || failed.length > 0 ? 1 : 0;
