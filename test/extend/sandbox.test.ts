import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { test } from 'node:test';
import { findCustomCommand } from '../../src/features/custom-commands/list-custom-commands.ts';
import { sandboxFor, sandboxWords } from '../../src/features/custom-commands/sandbox.ts';
import { needs } from '../support/programs.ts';
import { open, runCustom, userFolder, withCommand } from './support.ts';

const real = needs(process.platform === 'darwin' ? 'sandbox-exec' : 'bwrap');
const sandboxed = (t, template, more = '') =>
  withCommand(t, template, { 'a.txt': 'read' }, `[sandbox]\nenabled = true\n${more}`);

test('the sandbox reads the project, and writes only where allow_write says', real, async (t) => {
  const writes =
    '!{cat a.txt; for f in top out/inner "$HOME/outside" "$CLAWBACK_HOME/own"; do touch "$f" 2>/dev/null; done; true}';
  const written = async (allowed) => {
    const folder = sandboxed(t, writes, `allow_write = ${allowed}`);
    assert.equal(await runCustom(folder, [], {}, { attended: true }), 'read');
    return ['top', 'out/inner', '../home/outside', '../clawback-home/own'].filter(folder.exists);
  };
  assert.deepEqual(await written('false'), []);
  assert.deepEqual(await written('true'), ['top']);
  assert.deepEqual(await written('["out"]'), ['out/inner']);
  assert.deepEqual(await written('[".."]'), ['top', '../home/outside']);
});

test('the sandbox reaches a server only with network_enabled', { ...real, ...needs('curl') }, async (t) => {
  let requests = 0;
  const server = http.createServer((_, response) => response.end(`answer ${++requests}`)).listen(0, '127.0.0.1');
  t.after(() => server.close());
  await once(server, 'listening');
  const fetches = `!{curl -sS http://127.0.0.1:${server.address().port}/}`;
  await assert.rejects(runCustom(sandboxed(t, fetches)), /exited with 7/);
  assert.equal(await runCustom(sandboxed(t, fetches, 'network_enabled = true')), 'answer 1');
});

test('a command cannot leave the sandbox that the settings ask for', real, async (t) => {
  const folder = withCommand(t, '!{touch made}', {}, '[sandbox]\nenabled = false');
  userFolder(folder).write({ 'config.toml': '[sandbox]\nenabled = true\n' });
  await assert.rejects(runCustom(folder), /touch made} failed/);
  assert.equal(folder.exists('made'), false);
});

test('a link in allow_write cannot open a place outside the project', real, async (t) => {
  const folder = sandboxed(t, '!{touch out/made}', 'allow_write = ["out"]');
  folder.sh('ln -s "$HOME" out');
  await assert.rejects(runCustom(folder), /a link out of the project/);
});

test('where the sandbox is missing or does not work, nothing runs', async (t) => {
  const folder = sandboxed(t, '!{: > ran}');
  const bin = folder.box.folder('bin').write({});
  const run = () => folder.clawback(['custom', 'it'], { env: { PATH: bin.root } });
  assert.match(run().stderr, /^ERROR: it must run in a sandbox, and \S+ was not found/);
  bin.sh(
    `for name in bwrap sandbox-exec; do printf '#!/bin/sh\\necho no namespaces >&2; exit 1\\n' > $name; chmod +x $name; done`,
  );
  assert.match(run().stderr, /does not work here\n {2}no namespaces/);
  assert.equal(folder.exists('ran'), false);
});

test("macOS's profile denies writes and the network, and takes paths only as parameters", async (t) => {
  const folder = sandboxed(t, '!{true}', `allow_write = ['odd")name']`);
  const bin = folder.box.folder('bin').write({ 'sandbox-exec': '#!/bin/sh\n' });
  bin.sh('chmod +x sandbox-exec');
  const project = await open(folder);
  project.context.env = { PATH: bin.root };
  const words = sandboxWords(project, await sandboxFor(project, findCustomCommand(project, 'it'), 'darwin'));
  assert.deepEqual(words.slice(1, 3), ['-D', `WRITABLE0=${folder.at('odd")name')}`]);
  assert.match(words.at(-1), /\(deny file-write\*\).*\(subpath \(param "WRITABLE0"\)\).*\(deny network\*\)$/s);
  assert.doesNotMatch(words.at(-1), /odd/);
});
