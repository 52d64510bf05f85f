// npm test                      every node:test file, and every bats file
// npm test -- test/runtime      only the files at or below these paths
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isInside } from '../src/platform/disk/paths.ts';
import { compileTests } from './compile.ts';
import { checkout } from './support/sandbox.ts';

const wanted = process.argv.slice(2).map((name) => path.resolve(name));
const files = fs
  .readdirSync(path.join(checkout, 'test'), { recursive: true })
  .map((name) => path.join(checkout, 'test', name))
  .filter((file) => wanted.length === 0 || wanted.some((folder) => isInside(folder, file)))
  .sort();
const [nodeFiles, batsFiles] = ['.test.ts', '.bats'].map((ending) => files.filter((file) => file.endsWith(ending)));

async function runNodeTests() {
  // Inside the checkout, where the compiled code finds the packages.
  const folder = fs.mkdtempSync(path.join(checkout, '.compiled-tests-'));
  const flags = [
    '--enable-source-maps',
    '--test',
    '--test-reporter=spec',
    // Far beyond any file of tests, so that one which hangs is ended and the rest are reported.
    '--test-timeout=600000',
    // One more than the cores, since many tests spend their time waiting for a lock, a timeout or a terminal.
    `--test-concurrency=${os.availableParallelism() + 1}`,
  ];
  try {
    const compiled = await compileTests(nodeFiles, folder);
    const child = spawn(process.execPath, [...flags, ...compiled], { cwd: checkout, stdio: 'inherit' });
    return (await once(child, 'close'))[0];
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** These run one at a time and mostly wait for npm, so they run beside the others, and print afterwards. */
async function runBats() {
  const args = ['node_modules/bats/bin/bats', '--print-output-on-failure', '--timing', ...batsFiles];
  const child = spawn('bash', args, { cwd: checkout, stdio: ['ignore', 'pipe', 'inherit'] });
  const [output, [status]] = await Promise.all([buffer(child.stdout), once(child, 'close')]);
  return { output, status };
}

const [nodeStatus, bats] = await Promise.all([
  nodeFiles.length > 0 ? runNodeTests() : 0,
  batsFiles.length > 0 ? runBats() : { output: '', status: 0 },
]);
process.stdout.write(bats.output);

const problems = [
  nodeFiles.length + batsFiles.length === 0 && `No test file is at or below ${wanted.join(', ')}`,
  nodeStatus !== 0 && 'node:test reported failures',
  bats.status !== 0 && 'bats reported failures',
].filter(Boolean);
for (const problem of problems) console.error(`ERROR: ${problem}`);
process.exitCode = problems.length > 0 ? 1 : 0;
