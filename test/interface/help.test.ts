import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { commandReference } from '../../build/command-reference.ts';
import { waysBack } from '../../src/cli/catalog/index.ts';
import { upgradeHint } from '../../src/platform/runtime/upgrade-hint.ts';
import { checkout, plainProject } from '../support/sandbox.ts';
import { leaves, parser } from './commands.ts';

const names = [...new Set(leaves.filter(({ entry }) => !entry.internal).map(({ entry }) => entry.name))];

test('--help fits 80x24, and help --all has every command', (t) => {
  const project = plainProject(t);
  const short = project.clawback(['--help']).stdout;
  const rows = short.trimEnd().split('\n');
  assert.ok(rows.length < 24 && rows.every((row) => row.length <= 80), short);
  for (const [way] of waysBack.slice(1)) assert.ok(names.includes(way.split(' ')[0]), way);
  assert.equal(project.clawback([]).stdout, short);
  const all = project.clawback(['help', '--all']).stdout;
  for (const name of names) assert.match(all, new RegExp(`^  ${name}\\b.*  \\w`, 'm'));
});

test('the reference has every command with each of its flags, in under 5,000 words', async () => {
  const page = await commandReference();
  assert.ok(page.split(/\s+/).length < 5000);
  for (const command of parser().commands.filter((each) => names.includes(each.name()))) {
    const section = page.split(`### ${command.name()}\n`)[1].split('\n##')[0];
    for (const child of command.commands) assert.match(section, new RegExp(`\`${command.name()} \\[?${child.name()}`));
    for (const { short, long, description } of [command, ...command.commands].flatMap(({ options }) => options)) {
      assert.ok(section.includes(`[${short ?? long}]`) || section.includes(long), `${command.name()} ${long}`);
      assert.ok(page.replaceAll('\\', '').includes(description), description);
    }
  }
});

test('a hint to upgrade names the way that this copy came, and nothing names clawback on npm', (t) => {
  const lock = (resolved) => JSON.stringify({ packages: { 'node_modules/clawback': { resolved } } });
  const { at } = plainProject(t, {
    'clone/.git/HEAD': '',
    'app/package.json': '{}',
    'app/node_modules/.package-lock.json': lock('git+https://me:token@example.com/c.git#abc'),
    '_npx/1/node_modules/.package-lock.json': lock('file:../c.tgz'),
  });
  const hints = {
    clone: `cd ${at('clone')} && git pull && npm run build`,
    'app/node_modules/clawback': `cd ${at('app')} && npm install git+https://example.com/c.git`,
    '_npx/1/node_modules/clawback': 'npx --package TARBALL_OR_GIT_URL clawback install',
    'lib/node_modules/clawback': 'npm install --global TARBALL_OR_GIT_URL',
    'plugins/cache/clawback/clawback/1.0.0': 'claude plugin update clawback',
    'runtime/1.0.0-abc': 'Run "clawback install" with the newer version, which replaces this copy.',
  };
  for (const [root, hint] of Object.entries(hints)) assert.equal(upgradeHint(at(root)), hint);
  const byName =
    /\b(?:npx|bunx|dlx|(?:npm|pnpm|yarn|bun) (?:i|install|add|exec|update))(?: -[\w-]+)* clawback\b|clawback@(?!localhost)/;
  for (const folder of ['src', 'hooks', 'templates', 'scripts'])
    for (const name of fs.readdirSync(path.join(checkout, folder), { recursive: true })) {
      const file = path.join(checkout, folder, name);
      if (fs.statSync(file).isFile()) assert.doesNotMatch(fs.readFileSync(file, 'utf8'), byName, file);
    }
});
