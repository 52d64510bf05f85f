import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { readPage, runPage } from '../support/page-commands.ts';
import { checkout } from '../support/sandbox.ts';
import { assistProject } from './support.ts';

const PAGE = 'references/models.md';
const block = (language) => RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'ms').exec(readPage(PAGE))[1];

test('the examples of the models page run', async (t) => {
  const project = await assistProject(t, { 'README.md': 'Hello\n' });
  assert.match(runPage(project, PAGE), /# Plan: login/);
  project.box.folder('node_modules').write({});
  fs.symlinkSync(checkout, project.at('../node_modules/clawback'));
  assert.match(project.sh('node --input-type=module', { input: block('js') }), /# PLAN: LOGIN.*THE API IS NEXT/s);
  assert.match(project.read('.clawback/chat/login.json'), /What could break.*Read the plan/s);
  project.home.write({ 'config.toml': block('toml') });
  await project.open();
  assert.deepEqual(project.warnings, []);
});
