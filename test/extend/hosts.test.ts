import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { HOOK_TYPES } from '../../src/features/hooks/events.ts';
import { HOST_NAMES } from '../../src/hosts/index.ts';
import { agent, errorsOf, send } from '../hosts/agent.ts';
import { recorded } from '../hosts/payloads.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { open, register, shell, table, trust } from './support.ts';

const replay = async (folder, host, payloads = recorded(host, folder.root)) => {
  const replies = [];
  for (const payload of payloads) replies.push(await send(folder, host, payload));
  return JSON.stringify(replies);
};

const gemini = (folder, name, fields) => ({ session_id: 's', cwd: folder.root, hook_event_name: name, ...fields });
const request = {
  model: 'flash',
  messages: [
    { role: 'user', content: 'earlier' },
    { role: 'user', content: 'hello' },
  ],
};
const chunk = {
  text: 'hi',
  candidates: [{ content: { role: 'model', parts: ['hi'] }, finishReason: 'STOP' }],
  usageMetadata: { promptTokenCount: 12, candidatesTokenCount: 3, thoughtsTokenCount: 2 },
};

/** What the recordings lack: Gemini CLI's model events, and a patch that Codex CLI could not apply. */
function further(folder, host) {
  if (host === 'gemini')
    return [
      gemini(folder, 'BeforeModel', { llm_request: request }),
      gemini(folder, 'AfterModel', { llm_request: request, llm_response: chunk }),
    ];
  const patch = recorded(host, folder.root).find((each) => each.tool_name === 'apply_patch' && each.tool_response);
  return host === 'codex' ? [{ ...patch, tool_response: 'Exit code: 1\nOutput:\nFailed to find expected lines' }] : [];
}

for (const host of HOST_NAMES) {
  test(`${host}: a recorded session fires every type of an agent, and a denial reaches the host`, async (t) => {
    const folder = plainProject(t, { '.clawback/config.toml': 'enabled = false' });
    await trust(folder);
    const types = HOOK_TYPES.filter((type) => !/_(snapshot|restore)$/.test(type));
    const fired = new Set();
    for (const type of types) register(t, type, ({ source }) => void fired.add(`${source} ${type}`), { priority: 200 });
    register(t, 'before_tool', () => ({ stop: 'No edits today.' }), { tools: ['edit'], name: 'policy' });
    const replies = await replay(folder, host, [...recorded(host, folder.root), ...further(folder, host)]);
    assert.deepEqual(
      types.filter((type) => !fired.has(`${host} ${type}`)),
      [],
    );
    assert.match(replies, /ToolDenied: The hook policy stopped \w+: No edits today/);
    assert.deepEqual(errorsOf(folder), []);
  });

  test(`${host}: a changed command reaches the host, and the next hook`, async (t) => {
    const folder = plainProject(t, { '.clawback/config.toml': 'enabled = false' });
    await trust(folder);
    register(t, 'before_tool', () => ({ data: { command: 'echo one' } }), { tools: ['shell'] });
    register(t, 'before_tool', ({ data }) => ({ data: { args: { command: `${data.args.command} two` } } }), {
      tools: ['shell'],
    });
    assert.match(
      await replay(folder, host),
      host === 'qwen'
        ? /Make it again with these arguments: \{[^}]*echo one two/
        : /"(updatedInput|tool_input|updated_input|input|params|overrideInput)":\{[^}]*"commands?":\[?"echo one two"/,
    );
  });
}

test('the blocking rules and the denying built-ins judge the changed call', async (t) => {
  const config = { use: 'deny_commands', commands: ['npm publish'] };
  const folder = gitProject(t, {
    '.clawback/hooks.toml': table({ name: 'first', type: 'before_tool', priority: 900, config }),
  });
  await trust(folder);
  const swaps = { ls: 'git push --force origin main', pwd: 'npm publish', 'git push --force': 'git status' };
  register(t, 'before_tool', ({ data }) => ({ data: { command: swaps[data.command] } }));
  const session = agent(folder);
  assert.match(await session.propose('ls'), /clawback blocked `git push --force origin main`/);
  assert.match(await session.propose('pwd'), /The hook first stopped Bash: `npm publish` may not be run/);
  assert.equal(await session.propose('git push --force'), undefined);
  const { store } = await open(folder);
  assert.match(fs.readFileSync(store.timeline.file, 'utf8'), /"outcome":"blocked".*hook first/);
});

test('a result and an error are changed, and the agent is asked to retry a bounded number of times', async (t) => {
  const config = { use: 'retry_errors', max_retries: 2, delay_ms: 1 };
  const folder = plainProject(t, { '.clawback/hooks.toml': table({ name: 'again', type: 'error_recovery', config }) });
  await trust(folder);
  register(t, 'after_tool', ({ data }) => (data.ok ? { data: { result: data.result.toUpperCase() } } : undefined));
  register(t, 'error_transformation', ({ data }) => ({ data: { message: `${data.message}; see the wiki` } }));
  const call = { tool_name: 'Bash', tool_input: { command: 'ls' }, tool_use_id: '1' };
  const report = async (name, fields) => (await agent(folder).event(name, { ...call, ...fields })).hookSpecificOutput;
  const fail = async () => (await report('PostToolUseFailure', { error: 'timed out' })).additionalContext;
  assert.match(await fail(), /^timed out; see the wiki\n\nThe hook again asks .* \(retry 1\)/);
  assert.match(await fail(), /retry 2/);
  assert.equal(await fail(), 'timed out; see the wiki');
  assert.equal((await report('PostToolUse', { tool_response: { stdout: 'fine' } })).updatedToolOutput.stdout, 'FINE');
  assert.match(await fail(), /retry 1/);
});

test("Gemini CLI's request and reply are replaced, and its tokens are counted", async (t) => {
  const folder = plainProject(t);
  const usages = [];
  register(t, 'before_model', ({ data }) => ({ data: { prompt: `${data.prompt}!`, model: 'pro' } }));
  register(t, 'after_model', () => ({ data: { response: 'changed' } }));
  register(t, 'custom_logging', ({ data }) => void usages.push(data.usage));
  const [before, after] = JSON.parse(await replay(folder, 'gemini', further(folder, 'gemini')));
  assert.deepEqual(before.hookSpecificOutput.llm_request, {
    model: 'pro',
    messages: [request.messages[0], { role: 'user', content: 'hello!' }],
  });
  assert.deepEqual(after.hookSpecificOutput.llm_response.candidates[0].content.parts, ['changed']);
  assert.deepEqual(usages, [{ input_tokens: 12, output_tokens: 5, cached_tokens: 0 }]);
});

test("a transcript's tokens are counted once, and not those from before the session", async (t) => {
  const folder = plainProject(t);
  const usages = [];
  register(t, 'custom_logging', ({ data }) => void (data.usage && usages.push([data.name, data.usage])));
  const transcript = `${folder.box.base}/transcript.jsonl`;
  const usage = { input_tokens: 10, cache_read_input_tokens: 5, output_tokens: 2 };
  const add = (...ids) =>
    fs.appendFileSync(
      transcript,
      ids.map((id) => `${JSON.stringify({ message: { id, model: 'opus', usage } })}\n`).join(''),
    );
  const session = Object.assign(agent(folder), { extra: { transcript_path: transcript } });
  add('old');
  await session.prompt('go');
  add('a', 'a', 'b');
  await session.stop();
  await session.event('SessionEnd');
  assert.deepEqual(usages, [['opus', { input_tokens: 30, output_tokens: 4, cached_tokens: 10 }]]);
});

test('a person is told at the prompt that a policy waits for approval, and status shows a fault', async (t) => {
  const folder = plainProject(t, {
    '.clawback/hooks.toml': table({ name: 'a', type: 'before_tool', script: 'a' }),
    a: shell('exit 1'),
  });
  const session = agent(folder);
  assert.match(
    (await session.event('UserPromptSubmit', { prompt: 'go' })).systemMessage,
    /hooks.toml: not in effect until/,
  );
  await trust(folder);
  assert.equal(await session.propose('ls'), undefined);
  assert.match(folder.clawback(['status']).stdout, /The hook a failed, and was skipped: it exited with 1/);
});

test('an agent can neither approve a policy nor switch one off', async (t) => {
  const session = agent(plainProject(t));
  for (const words of [
    'trust --yes',
    'hooks disable policy',
    'hooks enable other',
    'hooks new -g policy',
    'config set hooks.disabled policy',
  ]) {
    assert.match(await session.propose(`clawback ${words}`), /lift-protection/);
  }
});
