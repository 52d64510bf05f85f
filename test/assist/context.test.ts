import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { Memory } from '../../src/features/memory/memory.ts';
import { ContextBuilder } from '../../src/features/model-context/context-builder.ts';
import { fitParts } from '../../src/features/model-context/fit-parts.ts';
import { parseInvocation } from '../../src/features/model-context/invocation.ts';
import { planRegression, writeRegression } from '../../src/features/notes/regression-log.ts';
import { fakeGithubToken, noise } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';
import { assistProject, json, serve } from './support.ts';

const build = async (project, invocation = 'coder', request = {}, folder = '.') =>
  new ContextBuilder(await project.open(folder)).build(invocation, request);

test('an invocation names an agent, files and a tail', () => {
  assert.deepEqual(parseInvocation('coder[input:a.md, b c.md][tail:50][input:app/[id]/page.tsx,a.md]'), {
    agent: 'coder',
    inputs: ['a.md', 'b c.md', 'app/[id]/page.tsx'],
    tail: 50,
  });
  for (const bad of ['', '../x', 'a[', 'a[tail:0]', 'a[tail:x]', 'a[input:]', 'a[inputs:x]', 'a[tail:1]b']) {
    assert.throws(() => parseInvocation(bad), { kind: 'usage' }, bad);
  }
});

test('context prints each part, in order', async (t) => {
  const project = await assistProject(t, {
    'AGENTS.md': 'Project rules',
    'CLAUDE.md': 'Project rules',
    'api/GEMINI.md': 'Folder rules',
    'api/a.md': 'Near file',
    'b.md': 'Root file',
    'spec.md': 'The spec',
    '.clawback/architecture.md': 'Two layers',
    '.clawback/plan/login/plan.md': '# Login\n\n**Status:** in review\n',
  });
  project.home.write({ 'CLAUDE.md': 'My rules', 'config.toml': '[sources.spec]\nuri = "spec.md"\n' });
  const memory = new Memory(await project.open(), 'login');
  await memory.store('coder', 'one\ntwo\nthree\n');
  await memory.store('planner', 'Form first');
  const regression = { what: 'Login broke', why: 'No test', principle: 'Test first', target: 'abc', prompted: true };
  await writeRegression(
    project.root,
    planRegression(project.root, { ...regression, date: new Date(2026, 0, 2) }, redactor),
  );
  const { stdout, stderr } = await project.run([
    '-C',
    'api',
    'context',
    'coder[input:a.md,b.md][tail:2]',
    '--plan',
    'login',
  ]);
  const blocks = [
    'Where context files disagree, the later one wins.',
    `# Context file: ${project.home.at('CLAUDE.md')}\n\nMy rules`,
    '# Context file: AGENTS.md\n\nProject rules',
    '# Context file: api/GEMINI.md\n\nFolder rules',
    '# Plan: login\n\nId: login\nStatus: in review\nPath: .clawback/plan/login',
    '# Architecture: .clawback/architecture.md\n\nTwo layers',
    '# Memory: coder\n\ntwo\nthree',
    '# Memory: planner\n\nForm first',
    '# Lessons: ops/continuous-improvement/regressions.md',
    '- #1 (2026-01-02, caught by a person) Login broke. Why: No test. Principle: Test first.',
    '# Source: spec\n\nThe spec',
    '# File: api/a.md\n\nNear file',
    '# File: b.md\n\nRoot file',
  ];
  assert.deepEqual([stdout, stderr], [`${blocks.join('\n\n')}\n`, '']);
});

test('imports are relative, come in once, skip code, and name cycles and missing files', async (t) => {
  const code = '````\n```\n@x.md\n````\n~~~md\n@x.md\n~~~\n\n    @x.md\n\n`@x.md` and me@x.md';
  const project = await assistProject(t, {
    'AGENTS.md': `@docs/a.md\nSee @docs/b.md, too.\n@gone.md\n${code}`,
    'docs/a.md': '\ufeffA\r\n@b.md\r\n@../AGENTS.md\r\n',
    'docs/b.md': Buffer.from('\ufeffBé', 'utf16le'),
    'x.md': 'X',
  });
  const lines = [
    'A\nBé\n[@../AGENTS.md is left out: the imports form a cycle]',
    'See @docs/b.md, too.\n[@docs/b.md is included above]',
    '[@gone.md is left out: gone.md does not exist]',
    code,
  ];
  assert.equal((await build(project)).parts[0].text, lines.join('\n'));
  assert.equal(project.warnings.length, 2);
});

test("a project's files bring in nothing from outside it, and no secret", async (t) => {
  const token = fakeGithubToken();
  const project = await assistProject(t, {
    'AGENTS.md': `@../home/private.md\n@~/private.md\n@out.md\n@env.md\n${token}`,
  });
  project.write({ '../home/private.md': 'PRIVATE', '.env': 'PRIVATE', '.clawback/keep': '', 'blob.bin': 'a\0b' });
  for (const name of ['out.md', '.clawback/architecture.md'])
    fs.symlinkSync(project.at('../home/private.md'), project.at(name));
  fs.symlinkSync('.env', project.at('env.md'));
  assert.doesNotMatch((await build(project)).text, new RegExp(`PRIVATE|${token}`));
  assert.equal(project.warnings.length, 5);
  for (const name of ['.env', 'out.md', 'blob.bin', '.clawback']) {
    await assert.rejects(build(project, `a[input:${name}]`), { kind: 'refused' }, name);
  }
  await assert.rejects(build(project, 'a[input:gone.md]'), { kind: 'not_found' });
  assert.match((await build(project, 'a[input:../home/private.md]')).text, /PRIVATE/);
  project.home.write({ 'AGENTS.md': '@~/private.md' });
  assert.equal((await build(project)).parts[0].text, 'PRIVATE');
});

test('a builder reads a file again only once it has changed, even if its size and mtime have not', async (t) => {
  const project = await assistProject(t, { 'AGENTS.md': '@a.md', 'a.md': 'one' });
  fs.utimesSync(project.at('a.md'), 1, 1);
  const builder = new ContextBuilder(await project.open());
  const later = Date.now() + 60_000;
  t.mock.method(Date, 'now', () => later);
  const reads = t.mock.method(fs, 'readFileSync').mock;
  const count = () => reads.calls.filter((call) => call.arguments[0] === project.at('a.md')).length;
  await builder.build('a');
  await builder.build('a');
  assert.equal(count(), 1);
  project.sh('sleep 0.05; printf two > a.md');
  fs.utimesSync(project.at('a.md'), 1, 1);
  assert.equal((await builder.build('a')).parts[0].text, 'two');
});

test('HTTP, Jira and Braingrid sources are read, with their credentials', async (t) => {
  const issue = {
    key: 'SHOP-12',
    fields: { summary: 'Fix cart', status: { name: 'Open' }, assignee: null, description: 'It\r\nleaks' },
  };
  const project = await assistProject(t, {}, (response, { url }) =>
    url === '/guide' ? response.end('The guide') : json(200, issue)(response),
  );
  const { url, requests } = project.server;
  const token = noise(20);
  Object.assign(project.env, {
    WIKI: token,
    JIRA_BASE_URL: `${url}/jira/`,
    JIRA_API_TOKEN: token,
    JIRA_EMAIL: 'a@example.com',
  });
  project.program('braingrid', 'echo "$@"');
  project.home.write({ 'config.toml': `[sources.guide]\nuri = "${url}/guide"\ntoken_env = "WIKI"\n` });
  const { parts } = await build(project, 'a', { sources: ['jira://SHOP-12', 'braingrid://PROJ-3/REQ-7'] });
  assert.deepEqual(
    parts.map(({ text }) => text),
    [
      'The guide',
      'SHOP-12: Fix cart\nStatus: Open\nAssignee: nobody\n\nIt\nleaks',
      'requirement show REQ-7 -p PROJ-3 --format markdown',
    ],
  );
  assert.deepEqual(Object.fromEntries(requests.map((request) => [request.url, request.headers.authorization])), {
    '/guide': `Bearer ${token}`,
    '/jira/rest/api/2/issue/SHOP-12?fields=summary,status,assignee,description': `Basic ${btoa(`a@example.com:${token}`)}`,
  });
});

test('an HTTP source is read in the charset that its server names', async (t) => {
  const bodies = {
    'ISO-8859-1': Buffer.from('caf\xe9 \x80\r\n', 'latin1'),
    '"utf-16le"': Buffer.from('café €\n', 'utf16le'),
    'utf-8': Buffer.from('café €\n'),
    'us-ascii': Buffer.from('\ufeffcafé €\n'),
    utf8mb4: Buffer.from('café €\n'),
  };
  const charsets = Object.keys(bodies);
  const project = await assistProject(t, {}, (response, { url }) => {
    const charset = charsets[url.slice(1)];
    response.writeHead(200, { 'content-type': `text/plain; charset=${charset}` }).end(bodies[charset]);
  });
  const { parts } = await build(project, 'a', {
    sources: charsets.map((_, at) => `${project.server.url}/${at}`),
  });
  assert.deepEqual(
    parts.map(({ text }) => text.trim()),
    charsets.map(() => 'café €'),
  );
});

test('each source that fails is named, the rest are printed, and the exit is 3', async (t) => {
  const [silent, huge, missing] = await Promise.all(
    [() => {}, json(200, 'x'.repeat(2000)), json(404, {})].map((reply) => serve(t, reply)),
  );
  const project = await assistProject(t, { 'ok.md': 'Fine' });
  const sources = {
    silent: [`uri = "${silent.url}"\ntimeout = 0.2`, 'it did not answer within 0.2 s'],
    huge: [`uri = "${huge.url}"\nmax_kb = 1`, 'the reply is larger than 1.0 KB'],
    missing: [`uri = "${missing.url}"`, `${missing.url.slice(7)} answered 404 Not Found`],
    jira: [`uri = "jira://SHOP-1"\nbase_url = "${missing.url}"`, 'JIRA_API_TOKEN is not set'],
    grid: ['uri = "braingrid://REQ-1"', 'braingrid was not found on PATH'],
    flag: ['uri = "braingrid://--help"', '"--help" is not a requirement, such as REQ-12 or PROJ-3/REQ-12'],
    odd: ['uri = "ftp://x"', 'ftp:// is none of file, http, https, jira, braingrid'],
  };
  project.home.write({
    'config.toml': Object.entries(sources)
      .map(([name, [keys]]) => `[sources.${name}]\n${keys}\n`)
      .join(''),
  });
  const { status, stdout } = await project.run(['context', 'a', '--source', 'file://ok.md', '--json']);
  const { failed, text } = JSON.parse(stdout);
  assert.equal(status, 3);
  assert.match(text, /Fine\n$/);
  assert.deepEqual(
    failed,
    Object.entries(sources).map(([name, [, reason]]) => ({ name, reason })),
  );
});

test("a project's own source is read only once it is trusted, and a changed one waits again", async (t) => {
  const project = await assistProject(t, {}, (response, { url }) => response.end(url));
  const aim = (page) =>
    project.write({ '.clawback/config.toml': `[sources.a]\nuri = "${project.server.url}${page}"\n` });
  aim('/one');
  assert.deepEqual((await build(project)).parts, []);
  assert.match(project.warnings[0], /clawback trust.*sources\.a\.uri/);
  project.clawback(['trust', '--yes']);
  aim('/two');
  assert.equal((await build(project)).parts[0].text, '/one');
  assert.equal(project.server.requests.length, 1);
});

test('--max-chars cuts the least important first, and says so', async (t) => {
  const long = (word) => `${word} `.repeat(60);
  const project = await assistProject(t, {
    'AGENTS.md': long('rule'),
    '.clawback/architecture.md': long('arch'),
    's.md': long('spec'),
    'a.md': long('file'),
  });
  const { status, stdout, stderr } = await project.run([
    'context',
    'a[input:a.md]',
    '--source',
    's.md',
    '--max-chars',
    '900',
  ]);
  assert.deepEqual([status, stdout.length], [0, 900]);
  assert.match(stdout, /(rule ?){60}.*\[cut\].*(file ?){60}\n\n\[Cut to fit 900 characters/s);
  assert.match(
    stderr,
    /^WARNING: Left out s.md \(source\), to fit.\nWARNING: Cut \d+ characters from .clawback\/architecture.md/,
  );
  assert.equal((await project.run(['context', 'a', '--max-chars', 'lots'])).status, 1);
});

test('a cut context never passes its limit, or splits a character', () => {
  const part = fc.record({
    kind: fc.constantFrom('context_file', 'plan', 'memory', 'source', 'input'),
    name: fc.string(),
    text: fc.string({ unit: fc.constantFrom('a', '😀', '\n'), maxLength: 200, size: 'max' }),
  });
  const holds = (parts, limit) => {
    const { text } = fitParts(parts, limit);
    return text.length <= limit && text.isWellFormed();
  };
  fc.assert(fc.property(fc.array(part), fc.integer({ min: 1, max: 1500 }), holds));
});
