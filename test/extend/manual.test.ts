import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { BUILT_INS } from '../../src/features/hooks/built-ins/index.ts';
import { HOOK_TYPES } from '../../src/features/hooks/events.ts';
import { agent } from '../hosts/agent.ts';
import { readPage } from '../support/page-commands.ts';
import { bin, checkout, gitProject } from '../support/sandbox.ts';
import { shell, table } from './support.ts';

const page = (name) => readPage(`references/${name}`);

const blocksOf = (name) =>
  [...page(name).matchAll(/([^\n]*)\n\n```(\w+)\n(.*?)```/gs)].map(([, lead, language, text]) => ({
    file: /`(\.clawback\/\S+)`:$/.exec(lead)?.[1],
    language,
    text,
  }));

/** Does as a reader would: saves each block that is introduced with a file's name, and types each `$` line. */
function follow(t, name) {
  const folder = gitProject(t, { 'notes.md': 'Ship on Friday.\n' });
  for (const { file, language, text } of blocksOf(name)) {
    if (file) folder.write({ [file]: text });
    for (const step of language === 'console' ? text.split(/^\$ /m).slice(1) : []) {
      const [line, ...shown] = step.trimEnd().split('\n');
      assert.equal(
        folder.sh(`set -o pipefail; clawback() { node '${bin}/clawback.js' "$@"; }; ${line}`),
        shown.join('\n'),
        line,
      );
    }
  }
  return folder;
}

test("the manual's logger hears an agent while it is on, and its hook in code runs", async (t) => {
  const folder = follow(t, 'extending.md#write-a-hook');
  for (const verb of ['disable', 'enable']) {
    assert.equal(folder.clawback(['hooks', verb, 'request-logger']).status, 0);
    await agent(folder).propose(`ls ${verb}`);
  }
  assert.equal(folder.read('requests.log'), 'test: npm test\nclaude: ls enable\n');
  folder.write({ 'program.mjs': blocksOf('extending.md#write-a-hook').find(({ language }) => language === 'js').text });
  assert.equal(
    folder.sh(`mkdir node_modules; ln -s '${checkout}' node_modules/clawback; node program.mjs`),
    'Explain. Be brief.',
  );
});

test("the manual's hooks.toml works, and it names every type and built-in", (t) => {
  const folder = follow(t, 'extending.md#hooks');
  assert.match(folder.clawback(['hooks', 'test', 'cost']).stdout, /"cost": 0.0081/);
  assert.deepEqual(
    [...HOOK_TYPES, ...BUILT_INS.keys()].filter((word) => !page('extending.md#hooks').includes(`\`${word}\``)),
    [],
  );
});

test("the databases page's hooks save the rows that an undo is about to replace", (t) => {
  const [dump, save] = blocksOf('databases.md#other-servers').filter(({ language }) => language === 'sh');
  const folder = gitProject(t, {
    'db/.keep': '',
    'dump.sh': dump.text,
    'save.sh': save.text,
    '.clawback/hooks.toml':
      table({ name: 'dump', type: 'before_snapshot', script: 'dump.sh' }) +
      table({ name: 'save', type: 'before_restore', script: 'save.sh', fail_closed: true }),
    '../bin/pg_dump': shell('cat ../rows'),
  });
  folder.sh('chmod +x ../bin/pg_dump');
  folder.env.PATH = `${folder.at('../bin')}:${folder.env.PATH}`;
  folder.clawback(['trust', '--yes']);
  for (const rows of ['first', 'second']) folder.write({ '../rows': rows }).clawback(['snapshot']);
  fs.rmSync(folder.at('../rows'));
  assert.deepEqual([folder.clawback(['undo', '--yes']).status, folder.read('db/dump.sql')], [1, 'second']);
  folder.write({ '../rows': 'third' }).clawback(['undo', '--yes']);
  assert.deepEqual([folder.read('db/dump.sql'), folder.sh('cat ~/app-*.sql')], ['first', 'third']);
});

test("the manual's custom command runs", (t) => {
  follow(t, 'extending.md#custom-commands');
});
