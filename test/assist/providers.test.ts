import assert from 'node:assert/strict';
import { test } from 'node:test';
import { callModel } from '../../src/features/engines/call-model.ts';
import { fakeGithubToken, noise } from '../support/fake-keys.ts';
import { assistProject, frame, json, says, serve, stream, wire } from './support.ts';

const KEY = noise(30);
const KEYS = { ANTHROPIC_API_KEY: KEY, OPENAI_API_KEY: KEY, GEMINI_API_KEY: KEY };

async function provider(t, engine, ...replies) {
  const project = await assistProject(t, {}, ...replies);
  Object.assign(project.env, KEYS);
  const ask = async (question, options) =>
    callModel(await project.open(), { prompt: 'Hello', ...question }, { engine, ...options });
  return { project, ask, requests: project.server.requests };
}

const QUESTION = { model: 'a-model', system: 'Be brief', temperature: 0.5, maxTokens: 64 };
const EXPECTED = {
  claude: {
    url: '/v1/messages',
    headers: { 'x-api-key': KEY, 'anthropic-version': '2023-06-01' },
    extra: { top_k: 4 },
    body: {
      model: 'a-model',
      max_tokens: 64,
      temperature: 0.5,
      system: [{ type: 'text', text: 'Be brief' }],
      messages: [{ role: 'user', content: [{ type: 'text', text: 'Hello' }] }],
      stream: true,
      top_k: 4,
    },
    ends: { long: 'max_tokens', refused: 'refusal' },
    badKey: json(401, { type: 'error', error: { type: 'authentication_error', message: 'invalid x-api-key' } }),
  },
  openai: {
    url: '/v1/chat/completions',
    headers: { authorization: `Bearer ${KEY}` },
    extra: { seed: 4 },
    body: {
      model: 'a-model',
      max_tokens: 64,
      temperature: 0.5,
      messages: [
        { role: 'system', content: 'Be brief' },
        { role: 'user', content: 'Hello' },
      ],
      stream: true,
      stream_options: { include_usage: true },
      seed: 4,
    },
    ends: { long: 'length', refused: 'content_filter' },
    badKey: json(401, { error: { message: `Incorrect API key provided: ${KEY}`, code: 'invalid_api_key' } }),
  },
  gemini: {
    url: '/v1beta/models/a-model:streamGenerateContent?alt=sse',
    headers: { 'x-goog-api-key': KEY },
    extra: { generationConfig: { topK: 4 } },
    body: {
      generationConfig: { maxOutputTokens: 64, temperature: 0.5, topK: 4 },
      contents: [{ role: 'user', parts: [{ text: 'Hello' }] }],
      systemInstruction: { parts: [{ text: 'Be brief' }] },
    },
    ends: { long: 'MAX_TOKENS', refused: 'SAFETY' },
    badKey: json(400, { error: { code: 400, message: 'API key not valid.', status: 'INVALID_ARGUMENT' } }),
  },
};

for (const [engine, expected] of Object.entries(EXPECTED)) {
  const events = wire[engine];

  test(`${engine}: the request and the streamed reply follow the provider's format`, async (t) => {
    const { ask, requests } = await provider(t, engine, stream(events(['Hi ', 'thére'])));
    const pieces = [];
    const answer = await ask({ ...QUESTION, extra: expected.extra }, { onText: (piece) => pieces.push(piece) });
    assert.equal(requests[0].url, expected.url);
    assert.deepEqual(requests[0].body, expected.body);
    for (const [name, value] of Object.entries(expected.headers)) assert.equal(requests[0].headers[name], value);
    assert.deepEqual(pieces, ['Hi ', 'thére']);
    assert.deepEqual(answer, {
      engine,
      content: 'Hi thére',
      usage: { inputTokens: 7, outputTokens: 3, totalTokens: 10 },
      model: engine === 'gemini' ? 'a-model' : 'served',
      raw: events(['Hi ', 'thére']),
    });
  });

  test(`${engine}: an empty, cut-off or refused reply is an error`, async (t) => {
    const whole = events(['Half']);
    const untilText = whole.slice(0, whole.findIndex((event) => frame(event).includes('Half')) + 1);
    const cases = [
      [stream(events([' \n'])), /gave an empty reply/],
      [stream(events(['Half'], expected.ends.long)), /cut off at the limit/],
      [stream(events(['No'], expected.ends.refused)), /refused to answer/],
      [stream(untilText), /cut off before its end|reply from \w+ failed/],
      [(response) => response.writeHead(200).write(frame(whole[0]), () => response.destroy()), /reply from \w+/],
      [(response) => response.end('<html>Sign in</html>'), /reply from \w+/],
    ];
    const { ask } = await provider(t, engine, ...cases.map(([reply]) => reply));
    for (const [, message] of cases) await assert.rejects(ask(), { kind: 'execution', message });
  });

  test(`${engine}: a bad key and an unknown model are typed, not retried, and show no key`, async (t) => {
    const { ask, requests } = await provider(t, engine, expected.badKey, json(404, { error: { message: 'No model' } }));
    await assert.rejects(
      ask(),
      (error) => error.kind === 'authentication' && !error.stack.includes(KEY) && !error.cause,
    );
    await assert.rejects(ask(), { kind: 'not_found', message: `${engine} answered 404: No model` });
    assert.equal(requests.length, 2);
  });
}

test("OpenAI's refusal field, and an error in the middle of Claude's stream, are errors", async (t) => {
  const overloaded = { type: 'error', error: { type: 'overloaded_error', message: 'Overloaded' } };
  const replies = [wire.openai(['I cannot'], 'stop', 'refusal'), [...wire.claude(['Half']).slice(0, 4), overloaded]];
  const { ask } = await provider(t, 'openai', ...replies.map(stream));
  await assert.rejects(ask({}, { onText: assert.fail }), { message: 'openai refused to answer: I cannot' });
  await assert.rejects(ask({}, { engine: 'claude' }), { kind: 'execution', message: /Overloaded/ });
});

test('Retry-After is waited for, in seconds or as a date, and retries are bounded', async (t) => {
  const busy = (value) => json(429, { error: { message: 'Slow down' } }, { 'retry-after': value });
  const { ask, requests } = await provider(
    t,
    'openai',
    busy('2'),
    busy(new Date(0).toUTCString()),
    says('Yes'),
    busy('0'),
  );
  assert.equal((await ask()).content, 'Yes');
  // Unasked, the first wait is one second.
  assert.ok(requests[1].at - requests[0].at >= 1990);
  await assert.rejects(ask(), { kind: 'execution', message: 'openai answered 429: Slow down' });
  assert.equal(requests.length, 6);
});

test('a wait of over a minute is reported, and never cut short', async (t) => {
  const { ask, requests } = await provider(t, 'claude', json(429, {}, { 'retry-after': '600' }));
  await assert.rejects(ask(), { hint: 'It asks for a wait. Try again in 600 s.' });
  assert.equal(requests.length, 1);
});

test('a server that is silent, gone or redirects is named, and the key goes nowhere else', async (t) => {
  const other = await serve(t, says('Stolen'));
  const { project, ask } = await provider(t, 'claude', json(307, {}, { location: other.url }), () => {});
  await assert.rejects(ask(), { message: /answered 307/ });
  assert.equal(other.requests.length, 0);
  project.home.write({ 'config.toml': '[engines.claude]\ntimeout = 0.2\n' });
  await assert.rejects(ask(), { kind: 'execution', message: 'claude did not answer within 0.2 s' });
  other.close();
  project.env.OPENAI_BASE_URL = other.url;
  await assert.rejects(ask({}, { engine: 'openai' }), { kind: 'io', message: /cannot be reached at .*ECONNREFUSED/ });
});

test('secrets are masked in the prompt, the system text and extra parameters', async (t) => {
  const { ask, requests } = await provider(t, 'openai', says('Fine'));
  const token = fakeGithubToken();
  await ask({
    prompt: `Use ${token} or ${KEY}`,
    system: token,
    extra: { metadata: { note: token, password: 'hunter2x' } },
  });
  assert.equal(requests[0].body.messages[1].content, 'Use [masked] or [masked]');
  assert.deepEqual(requests[0].body.metadata, { note: '[masked]', password: '[masked]' });
  assert.ok(!requests[0].text.includes(token));
});

test('a local server needs no key, and a provider does', async (t) => {
  const project = await assistProject(t, {}, says('Local'));
  const scope = await project.open();
  assert.equal((await callModel(scope, { prompt: 'Hi' })).engine, 'openai');
  assert.equal(project.server.requests[0].headers.authorization, undefined);
  await assert.rejects(callModel(scope, { prompt: 'Hi' }, { engine: 'claude' }), { kind: 'authentication' });
  assert.equal(project.server.requests.length, 1);
});

test("the project's settings go over the user's only after trust", async (t) => {
  const other = await serve(t, says('Elsewhere'));
  const { project, ask, requests } = await provider(t, undefined, says('Here'));
  project.home.write({
    'config.toml': '[engines]\ndefault = "openai"\n[engines.openai]\ndefault_model = "mine"\nmax_tokens = 9\n',
  });
  project.write({
    '.clawback/config.toml': `[engines]\ndefault = "openai"\n[engines.openai]\ndefault_model = "ours"\ntemperature = 0\nbase_url = "${other.url}/api/v1/"\n`,
  });
  assert.equal((await ask()).content, 'Here');
  const asked = ({ body: { model, temperature, max_tokens } }) => [model, temperature, max_tokens];
  assert.deepEqual(asked(requests[0]), ['mine', undefined, 9]);
  assert.equal(project.clawback(['trust', '--yes']).status, 0);
  assert.equal((await ask()).content, 'Elsewhere');
  assert.deepEqual(asked(other.requests[0]), ['ours', 0, 9]);
  assert.equal(other.requests[0].url, '/api/v1/chat/completions');
});
