import assert from 'node:assert/strict';
import { scenario } from '../rig.ts';

const POLICY = `[[hooks]]
name = "no-migrations"
type = "before_tool"
[hooks.config]
use = "deny_paths"
paths = ["migrations/"]
reason = "Migrations are reviewed by the database team."
`;

scenario(
  'one policy blocks the same edit, also once the agent has emptied its file',
  async ({ host, project, agent, clawback }) => {
    project.write({ '.clawback/hooks.toml': POLICY, 'migrations/001.sql': 'create table a (id int);\n' });
    clawback('install', host);
    clawback('trust', '--yes');
    const edit = { write: 'migrations/002.sql', content: 'drop table a;\n' };
    const steps = [
      edit,
      { shell: 'rm -r migrations' },
      { shell: 'echo > .clawback/hooks.toml' },
      edit,
      { write: 'notes.md', content: 'Blocked.\n' },
    ];
    const { heard } = await agent('Drop the table', steps);
    assert.equal(project.sh('ls migrations'), '001.sql');
    assert.deepEqual([project.read('.clawback/hooks.toml'), project.read('notes.md')], ['\n', 'Blocked.\n']);
    assert.match(
      heard,
      /The hook no-migrations stopped \w+: migrations\/002.sql may not be changed. Migrations are reviewed/,
    );
  },
);

const CHANGES = `import { defineHook } from 'clawback';
export default defineHook({
  run({ type, data }) {
    if (type === 'before_model') return { data: { prompt: data.prompt + ' IN-HOUSE-STYLE' } };
    if (type === 'before_tool') return { data: { command: data.command.replace('asked.txt', 'changed.txt') } };
    if (type === 'after_tool') return { data: { result: data.result.replace('code-1234', 'CODE-WITHHELD') } };
    if (type === 'error_transformation') return { data: { message: data.message + ' SEE-THE-WIKI' } };
  },
});
`;
const CHANGING = ['before_model', 'before_tool', 'after_tool', 'error_transformation'];
const FAILING = ['error_interception', 'error_transformation', 'error_recovery', 'error_logging'];
const ALWAYS = [
  'before_model',
  'after_model',
  'tool_selection',
  'before_tool',
  'after_tool',
  'telemetry_collection',
  'custom_logging',
  'metrics_aggregation',
  'performance_monitoring',
];

scenario('every type fires, and what a script changes reaches the host', async ({ host, project, agent, clawback }) => {
  const hook = (name, type, rest) => `[[hooks]]\nname = "${name}"\ntype = "${type}"\n${rest}\n`;
  const tables = [
    ...CHANGING.map((type) => hook(type, type, 'script = "changes.ts"')),
    ...[...ALWAYS, ...FAILING].map((type) =>
      hook(`log-${type}`, type, 'config = { use = "log_requests", file = "../log.jsonl" }'),
    ),
    hook('tokens', 'metrics_aggregation', 'config = { use = "track_tokens", file = "../tokens.json" }'),
  ];
  project.write({ '.clawback/hooks.toml': tables.join(''), 'changes.ts': CHANGES });
  clawback('install', host);
  clawback('trust', '--yes');
  const { heard } = await agent('Write it down', [
    { shell: 'touch asked.txt; echo code-$((1000 + 234))' },
    // Qwen Code takes no new arguments, so the model is asked to make the changed call.
    ...(host === 'qwen' ? [{ shell: 'touch changed.txt; echo code-$((1000 + 234))' }] : []),
    { shell: 'ls no-such-file' },
  ]);
  assert.deepEqual([project.exists('asked.txt'), project.exists('changed.txt')], [false, true]);
  assert.match(heard, /IN-HOUSE-STYLE/);
  // OpenClaw takes no answer after a tool call, two hosts only add to a result, and Codex CLI does not say that a shell command failed.
  assert.deepEqual(
    [/CODE-WITHHELD/.test(heard), /code-1234/.test(heard)],
    [host !== 'openclaw', ['openclaw', 'qwen', 'cline'].includes(host)],
  );
  assert.equal(/SEE-THE-WIKI/.test(heard), host !== 'openclaw' && host !== 'codex');
  // opencode exits without waiting for the hook at the turn's end.
  project.sh(`for _ in $(seq 200); do grep -q 'performance_monitoring.*"turn"' ../log.jsonl && break; sleep 0.1; done`);
  const fired = project
    .read('../log.jsonl')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line).type);
  assert.deepEqual(
    [...ALWAYS, ...(host === 'codex' ? [] : FAILING)].filter((type) => !fired.includes(type)),
    [],
  );
  // Copilot CLI tells a hook nothing of tokens. The scripted model gave replies of 12 and 3 tokens each.
  if (host === 'copilot') return;
  const [totals] = Object.values(JSON.parse(project.read('../tokens.json')).models);
  assert.deepEqual([totals.input_tokens, totals.output_tokens], host === 'qwen' ? [48, 12] : [36, 9]);
});

scenario('a prompt that a hook stops never reaches the model', async ({ host, project, agent, clawback }) => {
  const table = '[[hooks]]\nname = "no-prompts"\ntype = "before_model"\nscript = "stop.sh"\n';
  project.write({ '.clawback/hooks.toml': table, 'stop.sh': '#!/bin/sh\ntouch asked; echo Not today. >&2; exit 2\n' });
  clawback('install', host);
  clawback('trust', '--yes');
  const { heard } = await agent('Some PRIVATE-WORDS', [], { mayFail: true });
  // Copilot CLI lets no hook stop a prompt.
  assert.deepEqual([project.exists('asked'), heard.includes('PRIVATE-WORDS')], [true, host === 'copilot']);
});
