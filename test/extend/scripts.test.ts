import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { runHooks } from '../../src/features/hooks/run-hooks.ts';
import { plainProject } from '../support/sandbox.ts';
import { open, shell, table, trust, userFolder } from './support.ts';

async function runScripts(t, scripts, fields = {}, others = {}) {
  const tables = Object.keys(scripts).map((script) => table({ name: script, type: 'before_model', script, ...fields }));
  const folder = plainProject(t, { ...scripts, ...others, '.clawback/hooks.toml': tables.join('') });
  return { folder, ...(await runHooks(await trust(folder), 'before_model', { prompt: 'start' })) };
}

test('TypeScript, ES modules, CommonJS and executables each see the change of the one before', async (t) => {
  const { data, faults } = await runScripts(
    t,
    {
      'a.ts': `import { defineHook, type HookEvent } from 'clawback';
        import path from 'node:path';
        import { mark } from './lib/mark.js';
        import shout from 'shout';
        enum Word { Own = 'ts' }
        const late: string = await Promise.resolve(path.basename(import.meta.url));
        console.log('printing is harmless');
        setInterval(() => {}, 1000);
        export default defineHook({
          type: 'before_model',
          run: ({ data }) => ({ data: { prompt: [data.prompt, Word.Own, mark, late, shout('x')].join(' ') } }),
        });`,
      'b.mjs': `export default async ({ data, config }) => {
        const { registerHook } = await import('clawback');
        return { data: { prompt: data.prompt + ' ' + config.word + ' ' + typeof registerHook } };
      };`,
      'c.js': `const { word } = require('./lib/word.json');
        module.exports = { run: ({ data }) => ({ data: { ...data, prompt: data.prompt + ' ' + word } }) };`,
      'd.sh': shell(`sed 's/.*"prompt":"\\([^"]*\\)".*/{"data":{"prompt":"\\1 sh"}}/'`),
    },
    { config: { word: 'configured' } },
    {
      'lib/mark.ts': `export const mark: string = 'imported';`,
      'lib/word.json': '\ufeff{"word":"cjs"}',
      'node_modules/shout/package.json': '{"type":"module","exports":{"import":"./main.js"}}',
      'node_modules/shout/main.js': 'export default (text) => text.toUpperCase();',
    },
  );
  assert.deepEqual(faults, []);
  assert.equal(data.prompt, 'start ts imported a.ts X configured function cjs sh');
});

test('exit 2 stops with stderr as the reason, and later hooks do not run', async (t) => {
  const { folder, stopped } = await runScripts(t, { a: shell('echo "not today" >&2; exit 2'), b: shell('touch ran') });
  assert.deepEqual(stopped, { hook: 'a', reason: 'not today' });
  assert.equal(folder.exists('ran'), false);
});

test('each kind of fault is named and skipped, and the next hook runs', async (t) => {
  const cases = {
    'throws.mjs': [`export default () => { throw new Error('boom'); }`, /exited with 1 \(boom\)/],
    'syntax.ts': ['export default (: = ;', /syntax\.ts.*\(1:\d+\)/],
    'other.mjs': [`export default { type: 'after_tool', run() {} }`, /written for after_tool/],
    'never.mjs': ['export default () => new Promise(() => {})', /can never happen/],
    prose: [shell('echo hello'), /not JSON/],
    foreign: [shell(`echo '{"decision":"deny"}'`), /has "decision"/],
    fixed: [shell(`echo '{"data":{"colour":"red"}}'`), /can change prompt, system, model/],
    number: [shell(`echo '{"data":{"prompt":1}}'`), /"prompt" is not text/],
    interpreter: ['#!/no/such/program\n', /interpreter in its first line/],
    windows: ['#!/bin/sh\r\nexit 0\r\n', /Windows line ends/],
    flood: [shell('yes'), /wrote more than/],
  };
  const scripts = Object.fromEntries(Object.entries(cases).map(([name, [code]]) => [name, code]));
  const last = shell(`echo '{"data":{"prompt":"reached"}}'`);
  const { folder, data, faults, stopped } = await runScripts(t, { ...scripts, last }, { timeout: 60 });
  assert.deepEqual(
    faults.map(({ hook }) => hook),
    Object.keys(cases),
  );
  for (const { hook, problem } of faults) assert.match(problem, cases[hook][1]);
  assert.equal(folder.warnings.length, faults.length);
  assert.deepEqual([data.prompt, stopped], ['reached', undefined]);
});

test('a hook that hangs is ended with all that it started, and stops the call if it fails closed', async (t) => {
  const hangs = shell('sleep 600 & echo $! > pid; wait');
  const { folder, stopped } = await runScripts(t, { hangs }, { timeout: 2, fail_closed: true });
  assert.match(stopped.reason, /fail closed.*it did not answer within 2 s/);
  folder.sh(`for _ in $(seq 100); do ps -o stat= -p "$(cat pid)" | grep -qv Z || exit 0; sleep 0.1; done; exit 1`);
});

test('a server that a hook starts goes on running, and does not hold the hook up', async (t) => {
  const { folder, faults } = await runScripts(t, { restart: shell('sleep 600 & echo $! > pid') });
  assert.equal(process.kill(Number(folder.read('pid')), 'SIGKILL'), true);
  assert.deepEqual(faults, []);
});

test("past the host's deadline no script starts", async (t) => {
  const { folder } = await runScripts(t, { a: shell('echo ran >> log') });
  const { faults } = await runHooks(await open(folder), 'before_model', { prompt: '' }, { deadline: Date.now() });
  assert.match(faults[0].problem, /no time was left/);
  assert.equal(folder.read('log'), 'ran\n');
});

test("a user's script is found in CLAWBACK_HOME, never in the project", async (t) => {
  const folder = plainProject(t, { 'check.sh': shell('echo project >&2; exit 2') });
  const user = userFolder(folder).write({
    'hooks.toml': table({ name: 'check', type: 'before_model', script: 'check.sh' }),
    'check.sh': shell('echo "user in $PWD" >&2; exit 2'),
  });
  const run = async () => runHooks(await open(folder), 'before_model', { prompt: '' });
  assert.match((await run()).faults[0].problem, /chmod \+x/);
  fs.chmodSync(user.at('check.sh'), 0o755);
  assert.equal((await run()).stopped.reason, `user in ${folder.root}`);
});
