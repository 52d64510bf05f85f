import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { bindArguments } from '../../src/features/custom-commands/bind-arguments.ts';
import { argumentVariables, fillParts } from '../../src/features/custom-commands/fill-parts.ts';
import { findCustomCommand, listCustomCommands } from '../../src/features/custom-commands/list-custom-commands.ts';
import { agent } from '../hosts/agent.ts';
import { gitProject, plainProject } from '../support/sandbox.ts';
import { commandFile, open, register, runCustom, table, trust, userFolder, withCommand } from './support.ts';

test('a template takes all arguments, one by position, and one by name or default', async (t) => {
  const folder = withCommand(
    t,
    '{{args}}|{{ arg1 }}|{{file}}|{{focus}}|\\{{file}} \\!{a} \\@{b} hi!{{file}} {{.Go}}',
    {},
    'args = ["file", { name = "focus", default = "bugs" }]',
  );
  const tail = (file) => `{{file}} !{a} @{b} hi!${file} {{.Go}}`;
  assert.equal(await runCustom(folder, ['a']), `a bugs|a|a|bugs|${tail('a')}`);
  assert.equal(await runCustom(folder, ['b', 'c'], { file: 'a' }), `a b c|a|a|b|${tail('a')}`);
});

test('shell parts nest braces and quotes, and files are read in order', async (t) => {
  const template = `!{echo a b | awk '{print $2}'} !{f() { echo "}\${X:-{}}"; }; f} !{echo made > {{arg1}}}@{{{arg1}}}!{echo $((1 + (2))) # it's fine}`;
  assert.equal(await runCustom(withCommand(t, template), ['out.txt']), 'b }{} made\n3');
});

test('arguments, output and files are never expanded again', async (t) => {
  const text = '{{arg1}} !{touch ran} @{a.txt} $&';
  const folder = withCommand(t, '{{arg1}}\n!{cat a.txt}\n@{a.txt}', { 'a.txt': text });
  assert.equal(await runCustom(folder, [text]), [text, text, text].join('\n'));
  assert.equal(folder.exists('ran'), false);
});

test('an argument stays text wherever it stands in a shell part', async (t) => {
  const places = [
    '{{arg1}}',
    `'{{arg1}}'`,
    '"{{arg1}}"',
    '"$(printf %s. {{arg1}})"',
    `"$(printf %s. '{{arg1}}')"`,
    '"`printf %s. {{arg1}}`"',
    `"'{{arg1}}'"`,
    '{{args}}',
    'x{{args}}',
    `"\${{arg1}}"`,
  ];
  const folder = withCommand(t, `!{printf '[%s]' ${places.join(' ')}; cat <<END\nit's {{arg1}}\nEND\n}`);
  const command = findCustomCommand(await open(folder), 'it');
  const unit = fc.constantFrom(...`'"\`$\\;&|()<>{}*?#~! \na-é`, '$(touch ran)', '\nEND\n', '{{arg1}}');
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 8 }), fc.constantFrom('sh', 'bash'), (value, shell) => {
      const [, { script }] = fillParts(command, [value, 'two']);
      const { stdout } = folder.exec(shell, ['-c', script], { env: argumentVariables([value, 'two']) });
      const words = [
        value,
        value,
        value,
        `${value}.`,
        `${value}.`,
        `${value}.`,
        `'${value}'`,
        value,
        'two',
        `x${value} two`,
        `$${value}`,
      ];
      assert.equal(stdout, `${words.map((word) => `[${word}]`).join('')}it's ${value}\n`);
    }),
    { numRuns: 60 },
  );
  assert.equal(folder.exists('ran'), false);
});

test('a template that would hand an argument to a shell as code is refused', async (t) => {
  for (const part of [
    'eval echo {{arg1}}',
    `sh -c 'echo {{arg1}}'`,
    `bash -c "echo '{{arg1}}'"`,
    'echo {{arg1}} | sh',
  ]) {
    await assert.rejects(runCustom(withCommand(t, `!{${part}}`), ['a']), /would read it as code/, part);
  }
  assert.equal(await runCustom(withCommand(t, `!{sh -c 'echo "$1"' sh {{arg1}}}`), ['a;b']), 'a;b');
});

test('each fault is a clear error', async (t) => {
  const cases = [
    ['{{arg2}}', ['a'], /it needs the argument arg2/],
    ['{{arg1}}', ['a', 'b'], /too many arguments: 2, where it takes 1/],
    ['{{arsg}}', [], /it.toml:2: command.template has {{arsg}}, which is not in args/],
    ['!{echo "}', [], /never closed/],
    ['@{a\n}', [], /not closed on its line/],
    ['!{ }', [], /has an empty !{}/],
    ['!{echo $(({{arg1}} + 1))}', ['1'], /in arithmetic/],
    [`!{cat <<'END'\n{{arg1}}\nEND\n}`, ['1'], /expands nothing/],
    ['@{gone.md}', [], /gone.md does not exist/],
    ['@{binary}', [], /is not text/],
    ['@{.}', [], /is not a regular file/],
    ['!{touch ran}@{{{arg1}}}', ['../home/.gitconfig'], /lies outside the project/],
    ['@{link}', [], /lies outside the project/],
    ['!{touch ran}@{{{arg1}}}', ['.env'], /.env holds secrets/],
    ['@{.git/config}', [], /holds secrets/],
    ['!{echo oops >&2; exit 4}', [], /!{echo oops >&2; exit 4} failed: it exited with 4 \(oops\)/],
    ['!{sleep 600}', [], /it did not answer within 1 s/, 'timeout = 1'],
  ];
  const folder = plainProject(t, { binary: 'a\0b' });
  folder.sh('ln -s "$HOME/.gitconfig" link');
  for (const [template, args, expected, more] of cases) {
    userFolder(folder).write({ 'commands/it.toml': commandFile(template, more) });
    await assert.rejects(runCustom(folder, args), expected);
  }
  assert.equal(folder.exists('ran'), false);
});

test('long output that is not ASCII comes through whole', async (t) => {
  const text = 'é€😀'.repeat(40_000);
  assert.equal(await runCustom(withCommand(t, '!{cat a}', { a: text })), text);
});

test("the project's command goes over the user's and an extension's, once it is approved and as it was then", async (t) => {
  const folder = plainProject(t, {
    '.clawback/commands/it.toml': commandFile('project'),
    '.clawback/commands/git/status.toml': commandFile('x', 'name = "st"'),
  });
  const user = userFolder(folder).write({ 'extensions/e/commands/it.toml': commandFile('extension') });
  assert.equal(await runCustom(folder), 'extension');
  user.write({ 'commands/it.toml': commandFile('user') });
  assert.equal(await runCustom(folder), 'user');
  await assert.rejects(async () => findCustomCommand(await open(folder), 'git:status'), { kind: 'untrusted' });
  const project = await trust(folder);
  assert.equal(findCustomCommand(project, 'st').name, 'git:status');
  folder.write({ '.clawback/commands/it.toml': commandFile('edited') });
  assert.equal(await runCustom(folder), 'project');
  assert.match(folder.warnings[0], /The last approved it runs/);
  assert.deepEqual(
    listCustomCommands(project).map(({ name, state }) => `${name} ${state}`),
    ['git:status ready', 'it changed'],
  );
  folder.sh('rm .clawback/commands/it.toml');
  assert.equal(await runCustom(folder), 'user');
  assert.throws(
    () => bindArguments(findCustomCommand(project, 'it'), [], { colour: 'red' }),
    /no argument named colour/,
  );
});

test('hooks may deny a command, change its arguments and change its output', async (t) => {
  const folder = withCommand(t, '!{echo {{word}}}', {}, 'args = ["word"]');
  register(t, 'tool_selection', ({ data }) => (data.args.word === 'no' ? { stop: 'Not that.' } : undefined));
  register(t, 'before_tool', ({ data }) => ({ data: { args: { word: `${data.args.word}; new` } } }));
  register(t, 'after_tool', ({ data }) => ({ data: { result: `${data.result} <- ${data.command}` } }));
  assert.equal(await runCustom(folder, ['old']), `old; new <- echo 'old; new'`);
  await assert.rejects(runCustom(folder, ['no']), /ToolDenied: The hook hook-\d+ stopped it: Not that./);
});

test("a team's policy and the blocking rules hold for shell parts", async (t) => {
  const policy = table({ name: 'policy', type: 'before_tool', config: { use: 'deny_paths', paths: ['keep.txt'] } });
  const folder = gitProject(t, { 'keep.txt': '' });
  userFolder(folder).write({ 'hooks.toml': policy, 'commands/it.toml': commandFile('!{touch ran}!{git {{args}}}') });
  await assert.rejects(runCustom(folder, ['rm', 'keep.txt']), /keep.txt may not be changed/);
  await assert.rejects(runCustom(folder, ['commit', '--no-verify', '-m', 'x']), /clawback blocked/);
  assert.equal(folder.exists('ran'), false);
});

test('a retry runs only the part that failed', async (t) => {
  const folder = withCommand(t, '!{echo once >> log; cat log} !{test -e flag || { touch flag; exit 1; }; echo second}');
  register(t, 'error_recovery', () => ({ retry: true }));
  assert.equal(await runCustom(folder), 'once second');
});

test("a terminal frees a person from the blocking rules, but not an agent's tool call", async (t) => {
  const folder = withCommand(t, '!{git push {{args}} 2> /dev/null || echo ran}', { 'a.txt': '' });
  const run = () => runCustom(folder, ['--force', 'nowhere', 'main'], {}, { attended: true });
  assert.equal(await run(), 'ran');
  await agent(folder).begin('Bash', { command: 'clawback custom it -- --force nowhere main' });
  await assert.rejects(run(), /clawback blocked/);
});

test('trust says that a command which it is about to approve cannot run', (t) => {
  const folder = plainProject(t, { '.clawback/commands/it.toml': commandFile('!{oops') });
  assert.match(folder.clawback(['trust', '--dry-run']).stderr, /it.toml:2: .*never closed.*cannot run/);
});
