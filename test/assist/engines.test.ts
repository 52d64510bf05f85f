import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { callModel } from '../../src/features/engines/call-model.ts';
import { checkHealth } from '../../src/features/engines/health.ts';
import { mockEngine } from '../../src/features/engines/mock.ts';
import { EngineRegistry, engines } from '../../src/features/engines/registry.ts';
import { registerHook } from '../../src/features/hooks/register-hook.ts';
import { table } from '../extend/support.ts';
import { fakeGithubToken, noise } from '../support/fake-keys.ts';
import { checkout } from '../support/sandbox.ts';
import { assistProject, json, says, stream, wire } from './support.ts';

const ownEngine = (id, fields) => ({ ...mockEngine, metadata: { id, name: id, description: '' }, ...fields });
const lines = (...events) => events.map((event) => JSON.stringify(event)).join('\n');

test('a program adds an engine, which gets its own settings', async (t) => {
  const project = await assistProject(t, {
    '.clawback/config.toml': '[engines]\ndefault = "mine"\n[engines.mine]\nmax_tokens = 5\n',
  });
  project.clawback(['trust', '--yes']);
  const registry = new EngineRegistry([ownEngine('mine')]);
  const scope = await project.open();
  assert.equal((await callModel(scope, { prompt: 'Hi' }, { registry })).raw.maxTokens, 5);
  assert.throws(() => registry.register(ownEngine('mine')), { kind: 'conflict' });
  assert.throws(() => registry.register(ownEngine('../up')), { kind: 'usage' });
  registry.unregister('mine');
  await assert.rejects(callModel(scope, { prompt: 'Hi' }, { registry }), { kind: 'not_found' });
});

test('neither the mock nor an installed agent is ever a fallback', async (t) => {
  const project = await assistProject(t);
  project.program('claude', `echo ran > ${project.at('ran')}`);
  const registry = new EngineRegistry(engines.list().filter(({ metadata }) => metadata.id !== 'openai'));
  await assert.rejects(callModel(await project.open(), { prompt: 'Hi' }, { registry }), { kind: 'settings' });
  assert.ok(!project.exists('ran'));
});

test('hooks change the prompt and the reply, ask for a retry, and get telemetry', async (t) => {
  const project = await assistProject(t, {}, json(400, { error: { message: 'Odd' } }), says('quiet'));
  const token = fakeGithubToken();
  const seen = [];
  const hook = (type, run) => t.after(registerHook({ name: type, type, run }));
  hook('before_model', ({ data }) => {
    seen.push(data.prompt);
    return { data: { prompt: `${data.prompt}, ${token}`, model: 'other' } };
  });
  hook('error_recovery', () => ({ retry: true, delay_ms: 0 }));
  hook('after_model', ({ data }) => ({ data: { response: data.response.toUpperCase() } }));
  hook('metrics_aggregation', ({ data: { duration_ms, ...facts } }) => void seen.push(facts));
  await callModel(await project.open(), { prompt: `Hi ${token}` }, { onText: (piece) => seen.push(piece) });
  const { model, messages } = project.server.requests[1].body;
  assert.deepEqual([model, messages[0].content], ['other', 'Hi [masked], [masked]']);
  const usage = { input_tokens: 7, output_tokens: 3 };
  const facts = { event: 'model', name: 'served', ok: true, usage, attributes: { engine: 'openai' } };
  assert.deepEqual(seen, ['Hi [masked]', facts, 'QUIET']);
});

test('a hook that stops a request sends nothing, and one that stops a reply shows nothing', async (t) => {
  const project = await assistProject(t, {}, says('Private'));
  for (const [index, type] of ['before_model', 'after_model'].entries()) {
    const remove = registerHook({ name: 'no', type, run: () => ({ stop: 'Not today' }) });
    const call = callModel(await project.open(), { prompt: 'Hi' }, { onText: assert.fail }).finally(remove);
    await assert.rejects(call, { kind: 'refused', message: /Not today/ });
    assert.equal(project.server.requests.length, index);
  }
});

const AGENTS = {
  claude: {
    reply: lines({ type: 'result', is_error: false, result: 'Done', usage: { input_tokens: 7, output_tokens: 3 } }),
    failure: lines({ type: 'result', is_error: true, result: 'Not logged in · Please run /login' }),
    toolsOff: /\n--tools\n\n--strict-mcp-config\n.*disableAllHooks.*CLAUDE_CODE_DISABLE_ATTACHMENTS=1/s,
  },
  codex: {
    reply: lines(
      { type: 'item.completed', item: { type: 'agent_message', text: 'Done' } },
      { type: 'turn.completed', usage: { input_tokens: 7, output_tokens: 3 } },
    ),
    failure: lines({ type: 'turn.failed', error: { message: 'unexpected status 401 Unauthorized' } }),
    toolsOff: /--sandbox\nread-only\n.*features.shell_tool=false.*mcp_servers.db.enabled=false/s,
  },
  gemini: {
    reply: lines({ response: 'Done', stats: { models: { flash: { tokens: { prompt: 7, candidates: 3 } } } } }),
    failure: lines({ error: { message: 'Please set an Auth method' } }),
    toolsOff: /--policy=no-tools.toml.*toolName = "\*"\ndecision = "deny"/s,
  },
  opencode: {
    reply: lines(
      { type: 'text', part: { text: 'Done' } },
      { type: 'step_finish', part: { reason: 'stop', tokens: { input: 7, output: 3 } } },
    ),
    failure: lines({ type: 'error', error: { name: 'ProviderAuthError', data: { message: 'API key is missing' } } }),
    toolsOff: /--agent=clawback.*"clawback":\{.*"permission":\{"\*":"deny"\}/s,
  },
};

for (const [name, { reply, failure, toolsOff }] of Object.entries(AGENTS)) {
  test(`${name} is asked outside the project, with its tools off and the prompt on standard input`, async (t) => {
    const project = await assistProject(t, { reply });
    project.env.CLAWBACK_PLAN = 'login';
    const ask = async () =>
      callModel(await project.open(), { prompt: '/clear', model: 'm' }, { engine: `${name}-cli` });
    await assert.rejects(ask(), { kind: 'not_found', message: `The engine ${name}-cli is not installed` });
    const script = [
      `[ "$1" = mcp ] && echo '[{"name":"db"}]' && exit`,
      `{ printf '%s\\n' "$@"; env; cat ./* 2>&1; } > ${project.at('call')}`,
      `pwd > ${project.at('cwd')}; cat > ${project.at('input')}; cat ${project.at('reply')}`,
    ];
    project.program(name, script.join('\n'));
    const { content, usage } = await ask();
    assert.deepEqual([content, usage.totalTokens], ['Done', 10]);
    assert.match(project.read('call'), toolsOff);
    assert.match(project.read('call'), /^--model=m$/m);
    assert.doesNotMatch(project.read('call'), /CLAWBACK_PLAN|\/clear/);
    assert.equal(project.read('input'), 'Answer what follows.\n\n/clear');
    assert.ok(!fs.existsSync(project.read('cwd').trim()));
    project.write({ reply: failure });
    await assert.rejects(ask(), { kind: 'authentication' });
    project.write({ reply: reply.slice(0, -9) });
    await assert.rejects(ask(), { kind: 'execution', message: /gave no whole reply/ });
  });
}

test('health gives up on a program or an engine that never answers', async (t) => {
  const project = await assistProject(t);
  project.program('gemini', 'sleep 600');
  const scope = await project.open();
  for (const engine of [engines.get('gemini-cli'), ownEngine('stuck', { available: () => new Promise(() => {}) })]) {
    const { id } = engine.metadata;
    assert.deepEqual(await checkHealth(scope, engine, 0.2), {
      id,
      status: 'failed',
      detail: `${id} did not answer within 0.2 s`,
    });
  }
});

test('engines list, set-default, show and health', async (t) => {
  const project = await assistProject(t, {}, (response, { headers }) =>
    (headers['x-api-key'] ? json(401, { error: { message: 'invalid x-api-key' } }) : json(200, { data: [] }))(response),
  );
  project.env.ANTHROPIC_API_KEY = noise(20);
  project.program('codex', '[ "$1" = --version ]');
  assert.equal((await project.run(['engines', 'set-default', 'nope'])).status, 1);
  assert.equal((await project.run(['engines', 'set-default', 'openai'])).status, 0);
  assert.equal(
    (await project.run(['engines'])).stdout,
    `  ENGINE        STATUS         MODEL
  claude        ready          claude-sonnet-5-5
* openai        ready          gpt-5.5
  gemini        no key         gemini-flash-latest
  claude-cli    not installed  (the program's own)
  codex-cli     ready          (the program's own)
  gemini-cli    not installed  (the program's own)
  opencode-cli  not installed  (the program's own)
  mock          ready          mock
`,
  );
  const shown = JSON.parse((await project.run(['engines', 'show', 'claude', '--json'])).stdout);
  assert.deepEqual([shown.key_source, shown.default], ['ANTHROPIC_API_KEY', false]);
  const health = await project.run(['engines', 'health', 'claude', 'openai', 'gemini', 'codex-cli', '--timeout', '60']);
  assert.equal(
    health.stdout,
    `ENGINE     HEALTH   DETAIL
claude     failed   claude answered 401: invalid x-api-key
openai     healthy  it answers
gemini     warning  no key
codex-cli  warning  not logged in
`,
  );
  assert.equal(health.status, 1);
  assert.ok(project.server.requests.every(({ url }) => url === '/v1/models'));
  assert.equal((await project.run(['engines', 'health', '--timeout', '60'])).status, 0);
});

test('a stored key is sealed, is used after the variable, and is never shown', async (t) => {
  const project = await assistProject(t, {}, stream(wire.claude(['Hi'])));
  const key = noise(40);
  assert.equal((await project.run(['auth', 'login', 'claude'])).status, 1);
  const login = await project.run(['-C', project.box.home, 'auth', 'login', 'claude'], { input: `${key}\r\n` });
  const file = project.home.at('credentials/claude.sealed');
  assert.equal(login.stdout, `Sealed the key for claude in ${file}\n`);
  assert.ok(!fs.readFileSync(file).includes(key));
  assert.equal(fs.statSync(file).mode & 0o777, 0o600);
  assert.match((await project.run(['auth', 'status'])).stdout, /^claude +auth login +yes$/m);
  const sentKey = async () => {
    await callModel(await project.open(), { prompt: 'Hi' });
    return project.server.requests.at(-1).headers['x-api-key'];
  };
  assert.equal(await sentKey(), key);
  fs.truncateSync(file, 20);
  await assert.rejects(sentKey(), { kind: 'authentication', hint: 'clawback auth login claude' });
  project.env.ANTHROPIC_API_KEY = 'from-the-variable';
  assert.equal(await sentKey(), 'from-the-variable');
  assert.match((await project.run(['auth', 'logout', 'claude'])).stderr, /ANTHROPIC_API_KEY is set/);
  assert.ok(!fs.existsSync(file));
});

test('the package exports all four parts, and loads the AI SDK only to call a provider', async (t) => {
  const project = await assistProject(t, {}, says('Hi'));
  const script = `
    import fs from 'node:fs';
    import { createRequire } from 'node:module';
    import * as clawback from ${JSON.stringify(path.join(checkout, 'dist/index.js'))};
    const loaded = () => Object.keys(createRequire(import.meta.url).cache);
    const hasSdk = () => loaded().some((file) => fs.readFileSync(file, 'utf8').includes('vercel.ai.error'));
    const project = await clawback.openProject();
    await new clawback.Memory(project, 'p').store('a', 'Kept');
    await new clawback.ChatHistory(project).add('s', { agent: 'a', goal: 'g', output: 'o' });
    const { text } = await new clawback.ContextBuilder(project).build('a', { plan: 'p' });
    const before = hasSdk();
    const { content } = await clawback.callModel(project, { prompt: text }, { registry: clawback.engines });
    console.log(before, content, hasSdk());`;
  const { stdout, stderr } = await project.start(process.execPath, ['--input-type=module', '-e', script]).done;
  assert.deepEqual([stdout, stderr], ['false Hi true\n', '']);
});

test('a table for no engine is named, a web page is no reply, and cached tokens are priced as such', async (t) => {
  const events = wire.openai(['Hi']);
  events.at(-1).usage.prompt_tokens_details = { cached_tokens: 5 };
  const project = await assistProject(t, {}, (response) => response.end('<html>Log in</html>'), stream(events));
  project.home.write({
    'config.toml': '[engines.ollama]\ndefault_model = "qwen3"\n',
    'hooks.toml': table({ name: 'cost', type: 'metrics_aggregation', config: { use: 'track_tokens' } }),
  });
  const ask = async () => callModel(await project.open(), { prompt: 'Hi' });
  await assert.rejects(ask(), { kind: 'execution', message: /is not the stream of events/ });
  assert.match(project.warnings[0], /\[engines.ollama\] does nothing.*\[engines.openai\]/);
  await ask();
  assert.equal(JSON.parse(project.home.read('hook-data/cost.json')).models.served.cached_tokens, 5);
});
