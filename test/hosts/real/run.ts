// npm run test:hosts                     every scenario in every real host
// npm run test:hosts -- claude undo      only these hosts, and these files of scenarios/
// CLAWBACK_HOSTS_CACHE names a folder that keeps the downloads (about 3 GB); without it they are thrown away.
// CLAWBACK_HOSTS_NODE names a Node for OpenClaw, Qwen Code and pi, which need a newer one than clawback does.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { checkout } from '../../support/sandbox.ts';
import { download } from './download.ts';
import { hosts } from './hosts.ts';

const folder = path.join(checkout, 'test/hosts/real/scenarios');
const scenarios = fs.readdirSync(folder).map((file) => path.basename(file, '.ts'));
const words = process.argv.slice(2);

function chosen(all) {
  const named = all.filter((each) => words.includes(each));
  return named.length > 0 ? named : all;
}

function runAll(cache) {
  const unknown = words.find((word) => !(word in hosts) && !scenarios.includes(word));
  if (unknown) throw new Error(`${unknown} is none of: ${[...Object.keys(hosts), ...scenarios].join(', ')}`);
  if (process.platform !== 'linux') throw new Error('The real hosts are run on Linux only');
  const names = chosen(Object.keys(hosts));
  for (const name of names) download(cache, name);
  // The hosts get a network that has only loopback, so none can reach its maker or a real model.
  const offline = [
    process.getuid() === 0 ? '-n' : '-rn',
    'sh',
    '-c',
    'PATH=$PATH:/usr/sbin ip link set lo up && exec "$@"',
    'sh',
  ];
  const files = chosen(scenarios).map((name) => path.join(folder, `${name}.ts`));
  const tests = [process.execPath, '--import=tsx', '--test', '--test-reporter=spec', '--test-concurrency=1', ...files];
  const env = { ...process.env, CLAWBACK_HOSTS_CACHE: cache, CLAWBACK_HOSTS: names.join(',') };
  const { status, error } = spawnSync('unshare', [...offline, ...tests], { cwd: checkout, env, stdio: 'inherit' });
  if (error) throw error;
  return status ?? 1;
}

const kept = process.env.CLAWBACK_HOSTS_CACHE;
const cache = kept ? path.resolve(kept) : fs.mkdtempSync(path.join(os.tmpdir(), 'clawback-hosts-'));
try {
  process.exitCode = runAll(cache);
} catch (error) {
  console.error(`ERROR: ${error.message}`);
  process.exitCode = 1;
} finally {
  if (!kept) fs.rmSync(cache, { recursive: true, force: true });
}
