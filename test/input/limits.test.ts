import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { parseTemplate } from '../../src/features/custom-commands/parse-template.ts';
import { lintMessage } from '../../src/features/messages/lint-message.ts';
import { styleRules } from '../../src/features/messages/message-rules.ts';
import { readRegressions } from '../../src/features/notes/regression-log.ts';
import { handleHook } from '../../src/hosts/handle-hook.ts';
import { openSettings } from '../../src/hosts/install/settings-file.ts';
import { MAX_PAYLOAD_BYTES, readPayload } from '../../src/hosts/payloads/read-payload.ts';
import { judgeIn } from '../policy/support.ts';
import { plainProject } from '../support/sandbox.ts';

test('a payload too large for a string is read to its end, and its call is denied', async (t) => {
  const project = plainProject(t, { a: '' });
  const chunk = Buffer.alloc(1 << 20, 'x');
  let sent = 0;
  async function* stream() {
    yield Buffer.from('{"tool_name":"Write","tool_input":{"content":"');
    for (; sent < MAX_PAYLOAD_BYTES * 3; sent += chunk.length) yield chunk;
    yield Buffer.from('"},"hook_event_name":"PreToolUse"}');
  }
  const output = await handleHook('claude', await readPayload(stream()), project.context);
  assert.deepEqual([output.exitCode, sent], [0, MAX_PAYLOAD_BYTES * 3]);
  assert.match(output.stdout, /"deny".*larger than 256 MB.*Split it/);
});

test('a template that nests too deeply, and a regression log that is too large, are refused by name', (t) => {
  assert.throws(() => parseTemplate(`!{${'$('.repeat(101)}`), /nested more than 100 deep/);
  const log = 'ops/continuous-improvement/regressions.md';
  const project = plainProject(t, { [log]: '' });
  fs.truncateSync(project.at(log), 17 << 20);
  assert.throws(() => readRegressions(project.root), /regressions\.md is larger than 16\.0 MB/);
});

test('a commit message with an endless line is judged by its start', async () => {
  const { errors } = await lintMessage(styleRules('conventional'), `fix: a\n\n${'#'.repeat(100_000)}`);
  assert.deepEqual(
    errors.map(({ rule }) => rule),
    ['body-max-line-length'],
  );
});

test("an agent may not delete what lies past the system's longest path", async (t) => {
  const project = plainProject(t, { a: '' });
  const name = 'd'.repeat(200);
  project.sh(`mkdir deep && cd deep && for level in {1..22}; do mkdir ${name} && cd ${name}; done && echo only > copy`);
  assert.equal(await (await judgeIn(project)).rules('rm -rf deep'), 'uncaptured-data');
});

test("a host's settings that nest too deeply are refused in plain words", (t) => {
  const project = plainProject(t, { 'settings.json': `{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}` });
  assert.throws(() => openSettings(project.at('settings.json'), 'jsonc'), /nested too deeply/);
});
