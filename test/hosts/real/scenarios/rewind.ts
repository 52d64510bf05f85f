import assert from 'node:assert/strict';
import fs from 'node:fs';
import { readConversationLog } from '../../../../src/features/rewind/conversation-log.ts';
import { hosts } from '../hosts.ts';
import { scenario } from '../rig.ts';

const FORKING = ['claude', 'codex', 'gemini', 'opencode', 'copilot', 'qwen', 'pi'];
const PROMPTS = /(FIRST|SECOND|THIRD)-PROMPT/g;

/** The printed command, made into one that needs no terminal. */
function unattended(host, [, ...words], prompt) {
  if (host === 'codex') return ['exec', ...words, '--dangerously-bypass-hook-trust', prompt];
  if (host === 'opencode') return ['run', ...words, prompt];
  return [...words, ...hosts[host].args(prompt).filter((word) => word !== '--trust-folder')];
}

async function threePrompts({ host, project, agent, clawback }) {
  clawback('install', host);
  await agent('Do FIRST-PROMPT', [{ shell: 'echo one > a.txt' }]);
  await agent('Do SECOND-PROMPT', [{ shell: 'echo two > a.txt; rm README.md' }], { resume: true });
  await agent('Do THIRD-PROMPT', [{ write: 'c.txt', content: 'three\n' }], { resume: true });
  return readConversationLog(project).prompts;
}

scenario(
  'three prompts, a rewind to before the second, and a resume, in a worktree and then in the project',
  async (rig) => {
    const { host, project, model, agent, clawback, rewind } = rig;
    const [, second, third] = await threePrompts(rig);
    const transcript = () => third.transcript && fs.readFileSync(third.transcript, 'utf8');
    const original = transcript();
    const goOn = async ({ command, cwd }, steps) => {
      const { heard } = await agent('', steps, { args: unattended(host, command, 'Try again'), cwd });
      return { heard, prompts: [...new Set(heard.match(PROMPTS))] };
    };

    model.requests.length = 0;
    const beside = await rewind(second.id, '--worktree');
    // These keep a conversation in the folder where it began.
    assert.equal(beside.resume.forked, !['opencode', 'qwen'].includes(host), beside.resume.why_no_fork);
    assert.deepEqual(model.requests, []);
    assert.deepEqual((await goOn(beside.resume, [{ shell: 'cp a.txt beside.txt' }])).prompts, ['FIRST-PROMPT']);
    assert.equal(fs.readFileSync(`${beside.worktree.path}/beside.txt`, 'utf8'), 'one\n');
    assert.deepEqual([project.read('a.txt'), project.exists('beside.txt')], ['two\n', false]);

    const { resume } = await rewind(second.id, '--note', 'WHAT-WENT-WRONG');
    assert.equal(resume.forked, true, resume.why_no_fork);
    assert.deepEqual(
      [project.read('a.txt'), project.exists('README.md'), project.exists('c.txt')],
      ['one\n', true, false],
    );
    const { heard, prompts } = await goOn(resume, []);
    assert.deepEqual(prompts, ['FIRST-PROMPT']);
    assert.match(heard, /The user says what went wrong: WHAT-WENT-WRONG/);
    assert.equal(transcript(), original);

    const redone = JSON.parse(clawback('redo', '--json'));
    assert.equal(project.read('c.txt'), 'three\n');
    assert.equal((await goOn(redone.resume, [])).prompts.length, 3);
  },
  { only: FORKING },
);

scenario(
  'with no fork, the next conversation is told of the turns that stay',
  async ({ host, project, agent, clawback, rewind }) => {
    clawback('install', host);
    await agent('Do SECOND-PROMPT', [{ shell: 'rm README.md' }]);
    const { resume } = await rewind('--note', 'WHAT-WENT-WRONG');
    assert.deepEqual([resume.forked, project.exists('README.md')], [false, true]);
    const { heard } = await agent('Try again', []);
    assert.match(heard, /The user says what went wrong: WHAT-WENT-WRONG/);
    assert.doesNotMatch(heard, PROMPTS);
  },
  { only: ['cline'] },
);
