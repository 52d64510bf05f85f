import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ContextBuilder } from '../../src/features/model-context/context-builder.ts';
import { openProject } from '../../src/store/project.ts';
import { plainProject } from '../support/sandbox.ts';

test('AGENTS.md, CLAUDE.md and GEMINI.md are read together, and no rule comes twice', async (t) => {
  const code = 'Test with:\n\n```sh\nmake\n\nmake test\n```\n';
  const agents = `# AGENTS.md\n\nUse tabs.\n${code}\n## Always\n\n- rebase\n- lint`;
  const project = plainProject(t, {
    'AGENTS.md': agents,
    'CLAUDE.md': `# CLAUDE.md\n\nUse tabs.\nBe brief.\n${code}\n## Always\n\n* lint\n* sign\n\n## Never\n\n- rebase\n`,
    'GEMINI.md': Buffer.from(`\ufeff${agents.replace('AGENTS', 'GEMINI').replaceAll('\n', '\r\n')}`, 'utf16le'),
  });
  const texts = async () =>
    (await new ContextBuilder(await openProject(project.context)).build('coder')).parts.map(({ text }) => text);
  assert.deepEqual(await texts(), [agents, '# CLAUDE.md\n\nBe brief.\n## Always\n\n* sign\n\n## Never\n\n- rebase']);
  project.write({ 'CLAUDE.md': '@AGENTS.md\n', 'GEMINI.md': code.replace('make test', 'make check') });
  assert.deepEqual(await texts(), [agents, project.read('GEMINI.md').trimEnd()]);
});
