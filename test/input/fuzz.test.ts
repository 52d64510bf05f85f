import assert from 'node:assert/strict';
import { test } from 'node:test';
import vm from 'node:vm';
import fc from 'fast-check';
import { parseCustomCommand } from '../../src/features/custom-commands/parse-custom-command.ts';
import { renamedIn, scanLines } from '../../src/features/decompose/scan-lines.ts';
import { parseHooks } from '../../src/features/hooks/parse-hooks.ts';
import { tidyMessage } from '../../src/features/messages/clean-message.ts';
import { corrections } from '../../src/features/messages/corrections.ts';
import { isExempt } from '../../src/features/messages/exempt.ts';
import { wrapBody } from '../../src/features/messages/wrap.ts';
import { parseInvocation } from '../../src/features/model-context/invocation.ts';
import { checkDailyLog } from '../../src/features/notes/daily-log.ts';
import { lessonsIn, locateEntries, withEntries } from '../../src/features/notes/regression-entries.ts';
import { escapeField, parseEntries, unescapeField } from '../../src/features/ops-state/format/entries.ts';
import { parseRecipes } from '../../src/features/ops-state/older/chunks.ts';
import { isReadOnly, parseCommand } from '../../src/features/policy/index.ts';
import { linesWithHomePaths } from '../../src/features/release/home-paths.ts';
import { blockIn, MARKDOWN_MARKERS, withBlock, withoutBlock } from '../../src/features/setup/marked-block.ts';
import { HOST_NAMES, hostNamed } from '../../src/hosts/index.ts';
import { readEvent } from '../../src/hosts/payloads/read-event.ts';
import { ClawbackError } from '../../src/platform/errors/clawback-error.ts';
import { shellWord } from '../../src/platform/text/format.ts';
import { IgnoreRules } from '../../src/platform/text/ignore-rules.ts';
import { decodeTextFile } from '../../src/platform/text/text-file.ts';
import { parseDuration, parseMoment } from '../../src/platform/text/time.ts';
import { recorded } from '../hosts/payloads.ts';
import { fakeGithubToken } from '../support/fake-keys.ts';
import { redactor } from '../support/redactor.ts';
import { plainProject } from '../support/sandbox.ts';

const SEED = 20_260_101;
/** Going through this much takes milliseconds, and going through it once for each character takes several seconds. */
const LONG = 80_000;
const QUADRATIC_CPU_MS = 2000;
const HANG_MS = 120_000;

const source = { origin: 'user', file: 'x.toml', readFrom: 'x.toml', inner: 'commands/x.toml', base: '/nowhere' };
const shell = { cwd: '/nowhere', env: {}, userHome: '/nowhere/home' };
const DEEP_PATH = `${'a/'.repeat(20)}${'a'.repeat(100)}`;
const HOOK = '[[hooks]]\nname = "a"\ntype = "before_tool"\n';

/** Each parser, the beginnings that lead into it, and the pieces that mean something to it. */
const PARSERS = {
  'shell commands': [
    (text) => isReadOnly(parseCommand(text, shell)),
    ['rm '],
    ['$(', ')', '"', "'", '`', '{a,b}', '{', '${A:-', '}', ';', '|', '\\', '*', '../', 'eval ', 'sudo ', '<<E\n', '\n'],
  ],
  templates: [
    (text) => parseCustomCommand(source, `[command]\ntemplate = ${JSON.stringify(text)}\n`),
    ['', '!{'],
    ['{{', '}}', '{{args}}', '!{', '@{', '{', '}', '"', "'", '$(', '\\', ' '],
  ],
  'hook files': [
    (text) => parseHooks(source, text),
    [HOOK, `${HOOK}script = `],
    [HOOK, '[hooks.config]\n', 'use = "deny_paths"\n', 'paths = ', '[', ']', '{a=', '"', '1', 'a.', '\n'],
  ],
  'long arrays after a mistake': [
    (text) => parseHooks(source, `${HOOK}what = [\n${text.replace(/!$/, '')}]\n`),
    [''],
    ['"a",\n', '1,\n'],
  ],
  'the regression log': [
    (text) => lessonsIn(withEntries(text, ['7. 🟢 new'])),
    ['', '1. 🟢 ', '1. 🟢 **a** (2026-01-01) — a → '],
    ['1. ', '**', '** (2026-01-01)', ' → Rolled back to ', '. Tests "', '---', '**Policy:**', ' ', '\n'],
  ],
  'commit messages': [
    (text) => [tidyMessage(text), isExempt(text), corrections(text), wrapBody(text, 72)],
    ['', 'fix: ', 'fix: a\n\n', 'rollback: reverted to '],
    ['a', '(', ': ', '.', ' ', '\n', '```', ' from ', 'a-', ' (#1)'],
  ],
  'daily logs': [(text) => checkDailyLog('memory/2026-01-01.md', text), ['', '## '], ['#', '```', ' ', 'a\n', '\n']],
  'marked blocks': [
    (text) => withoutBlock(withBlock(text, MARKDOWN_MARKERS, ['a']), MARKDOWN_MARKERS),
    [''],
    [`${MARKDOWN_MARKERS.begin}\n`, `${MARKDOWN_MARKERS.end}\n`, 'a', ' ', '\n'],
  ],
  'ignore rules': [
    (text) => new IgnoreRules(text).verdict(DEEP_PATH, false),
    [''],
    ['*', '**/', '*a', '[', ']', '[:alpha:]', '[z-a]', '!', '\\', '/', ' ', '\n'],
  ],
  secrets: [
    redactor.text,
    ['', 'password'],
    ['a', 'A_', 'key=', 'sk-', 'eyJa.', 'a://', ':', '@', '"', ' ', '--token ', '-----BEGIN PRIVATE KEY-----\n'],
  ],
  'home paths': [(text) => linesWithHomePaths([text]), ['', '/home/a'], ['/home/', 'C:\\Users\\', '.', 'a', ' ']], // clawback:allow
  'lines of a diff': [
    (text) => [scanLines(text.split('\n'), ''), renamedIn([text], [`${text}b`])],
    [''],
    ['function ', 'a', '(', '"', ' ', '\n'],
  ],
  'agent invocations': [parseInvocation, ['a', 'a[input:'], ['[input:a]', '[tail:1]', '[', ']', ',', 'a', ' ']],
  times: [(text) => [parseDuration(text), parseMoment(text, 'start')], [''], ['1', '2026-', 'h', '.', ':', ' ']],
  'lists of state files': [
    (text) => [parseEntries(text), parseRecipes(text)],
    ['', 'file\t'],
    ['\t', '\\x', '0', ' ', '\n'],
  ],
};

const visible = (text) => text.replace(/\s/g, '');
const namesItsFile = (mistakes) =>
  assert.ok(
    mistakes.every((mistake) => mistake.startsWith('x.toml')),
    mistakes.join(),
  );

/** What must hold of each parser's result, whatever the text was. */
const HOLDS = {
  'shell commands'(text, readsOnly) {
    assert.equal(readsOnly, false);
    const quoted = text.replace(/[^\n -~]/g, '');
    const { calls } = parseCommand(`echo ${shellWord(quoted)}`, shell);
    assert.deepEqual(
      calls.map(({ name, args }) => [name, ...args]),
      [['echo', quoted]],
    );
  },
  templates(text, { command, mistakes }) {
    assert.equal(command === undefined, mistakes.length > 0);
    namesItsFile(mistakes);
    if (command && !/\\|[{!@]\{/.test(text)) assert.deepEqual(command.parts, [{ kind: 'text', pieces: [text] }]);
  },
  'hook files'(_text, { hooks, changes, mistakes }) {
    assert.ok(hooks.length + changes.length + mistakes.length > 0);
    assert.ok(hooks.every(({ name, script, config }) => name === 'a' && (script || config.use)));
    namesItsFile(mistakes);
  },
  'long arrays after a mistake'(_text, { hooks, mistakes }) {
    assert.deepEqual([hooks, mistakes.length > 0], [[], true]);
    namesItsFile(mistakes);
  },
  'the regression log'(text, lessons) {
    const added = withEntries(text, ['7. 🟢 new']);
    assert.equal(locateEntries(added).length, locateEntries(text).length + 1);
    assert.equal(visible(added.replace('7. 🟢 new', '')), visible(text));
    assert.equal(lessons.filter(({ number }) => number === 7).length, 1);
  },
  'commit messages'(text, [tidy, exempt, , wrapped]) {
    assert.deepEqual(
      [visible(tidy), visible(wrapped), tidyMessage(tidy), exempt],
      [visible(text), visible(text), tidy, false],
    );
  },
  'daily logs'(text, problems) {
    const blocks = (found) => found.filter(({ level }) => level === 'block').map(({ line }) => line);
    assert.deepEqual([blocks(problems), blocks(checkDailyLog('log', text + '\na'.repeat(100)))], [[], [101]]);
    for (const { line } of problems) assert.match(text.split('\n')[line - 1], /^ *##/);
  },
  'marked blocks'(text, result) {
    assert.deepEqual(blockIn(withBlock(text, MARKDOWN_MARKERS, ['a']), MARKDOWN_MARKERS), ['a']);
    if (!blockIn(text, MARKDOWN_MARKERS)) assert.equal(result, text);
  },
  'ignore rules'(text, verdict) {
    const withLast = (rule) => new IgnoreRules(`${text}\n${rule}`).verdict(DEEP_PATH, false);
    assert.deepEqual([withLast('a*'), withLast('!a*'), withLast('b')], [true, false, verdict]);
  },
  secrets(text) {
    const token = fakeGithubToken();
    assert.ok(!redactor.text(`${text} ${token} ${text}`).includes(token));
  },
  'home paths'(text, lines) {
    assert.deepEqual(linesWithHomePaths([text, `${text} /${'home'}/build7/a`]), [...lines, 2]);
    if (!/home|Users|root/.test(text)) assert.deepEqual(lines, []);
  },
  'lines of a diff'(text, [{ defines, uses }]) {
    assert.ok([...defines.keys(), ...uses].every((name) => text.includes(name)));
    assert.deepEqual(renamedIn([`old ${text}`], [`fresh ${text}`]), ['old', 'fresh']);
  },
  'agent invocations'(_text, invocation) {
    const { agent, inputs, tail } = invocation;
    const written = agent + (inputs.length > 0 ? `[input:${inputs}]` : '') + (tail ? `[tail:${tail}]` : '');
    assert.deepEqual(parseInvocation(written), invocation);
  },
  times(text, [duration, moment]) {
    assert.equal(duration, /^\s*\d+(\.\d+)? ?h\s*$/.test(text) ? Number.parseFloat(text) * 3_600_000 : undefined);
    assert.ok(moment === undefined || Number.isFinite(moment.getTime()));
  },
  'lists of state files'(text, [entries, recipes]) {
    assert.deepEqual([entries, recipes.size], [text.split('\n').length > 2 ? undefined : [], 0]);
  },
};

/** A parser may refuse, with an error that tells people what to do. True if it did not. */
function parseOrRefuse(parse, text, check) {
  let result: unknown;
  try {
    result = parse(text);
  } catch (error) {
    if (!(error instanceof ClawbackError && error.hint)) throw error;
    return false;
  }
  check?.(text, result);
  return true;
}

/** Only this can interrupt a regular expression. */
const unlessHung = (work) => vm.runInNewContext('work()', { work }, { timeout: HANG_MS });

for (const [name, [parse, starts, pieces]] of Object.entries(PARSERS)) {
  test(`${name}: any text is read soundly or clearly refused`, () => {
    const piece = fc.oneof(
      { arbitrary: fc.constantFrom(...pieces), weight: 6 },
      fc.string({ unit: 'binary', maxLength: 3 }),
    );
    const texts = fc.tuple(fc.constantFrom(...starts), fc.array(piece, { maxLength: 40, size: 'max' }));
    let checked = 0;
    const property = fc.property(texts, ([start, rest]) => {
      if (parseOrRefuse(parse, start + rest.join(''), (...found) => HOLDS[name](...found))) checked++;
    });
    unlessHung(() => fc.assert(property, { seed: SEED, numRuns: 300 }));
    assert.ok(checked > 0, 'every text was refused');
  });

  test(`${name}: a long run of one piece takes no quadratic time`, () => {
    const isSlow = ([start, piece]) => {
      const before = process.cpuUsage();
      unlessHung(() => parseOrRefuse(parse, `${start}${piece.repeat(LONG / piece.length)}!`));
      return process.cpuUsage(before).user / 1000 > QUADRATIC_CPU_MS;
    };
    assert.deepEqual(starts.flatMap((start) => pieces.map((piece) => [start, piece])).filter(isSlow), []);
  });
}

test("a host's payload is read whatever one of its fields holds", (t) => {
  const { context, root } = plainProject(t, { a: '' });
  const samples = HOST_NAMES.flatMap((host) => recorded(host, root).map((payload) => [host, payload]));
  const change = ([host, sample], at, value) => {
    const payload = structuredClone(sample);
    const fields = [payload, ...Object.values(payload).filter((field) => field && typeof field === 'object')].flatMap(
      (holder) => Object.keys(holder).map((key) => [holder, key]),
    );
    const [holder, key] = fields[at % fields.length];
    holder[key] = value;
    const read = (sent) => readEvent(hostNamed(host), sent, context);
    assert.deepEqual(read({ ...sample, unknown_field: value }), read(sample));
    const event = read(payload);
    if (!event) return;
    assert.deepEqual([event.host, typeof event.session], [host, 'string']);
    const { call } = event;
    assert.ok([event.cwd, ...(call ? [call.cwd, ...call.files] : [])].every((place) => place.startsWith('/')));
    if (call) assert.deepEqual([typeof call.id, typeof call.name], ['string', 'string']);
  };
  fc.assert(fc.property(fc.constantFrom(...samples), fc.nat(), fc.jsonValue({ maxDepth: 2 }), change), {
    seed: SEED,
    numRuns: 2000,
  });
});

test('any bytes are decoded as text, and any name survives a manifest', () => {
  const marks = fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff]);
  const check = (mark, bytes) => {
    const { text, encode } = decodeTextFile(Buffer.from([...mark, ...bytes]));
    parseOrRefuse(encode, text, (_, encoded) => assert.equal(decodeTextFile(encoded).text, text));
    const name = Buffer.from(bytes).toString('latin1');
    assert.equal(unescapeField(escapeField(name)), name);
  };
  fc.assert(fc.property(marks, fc.uint8Array({ maxLength: 20 }), check), { seed: SEED, numRuns: 1000 });
});

test('an ignore rule with many stars is answered at once, and a file of many rules still compiles', () => {
  const stars = new IgnoreRules(`${'*a'.repeat(20)}*b\n${'**/'.repeat(20)}c/d\n`);
  const names = ['a'.repeat(200), `${'a'.repeat(200)}b`, `${'a'.repeat(19)}b`, `${'a/'.repeat(60)}c`, 'a/c/d'];
  const verdicts = unlessHung(() => names.map((name) => stars.verdict(name, false)));
  assert.deepEqual(verdicts, [undefined, true, undefined, undefined, true]);
  const many = new IgnoreRules(Array.from({ length: 20_000 }, (_, at) => `/data/set-${at}/rows.csv`).join('\n'));
  assert.equal(many.verdict('data/set-77/rows.csv', false), true);
});
