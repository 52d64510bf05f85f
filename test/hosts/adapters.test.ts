import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createContext } from '../../src/context/context.ts';
import { exitCodeOf } from '../../src/hosts/exit-code.ts';
import { hostNamed } from '../../src/hosts/index.ts';
import { callWithInput, readEvent } from '../../src/hosts/payloads/read-event.ts';
import { recorded } from './payloads.ts';

const context = createContext({ cwd: '/', env: { HOME: '/home/user' } });
const eventsOf = (host) =>
  recorded(host, '/p').flatMap((payload) => readEvent(hostNamed(host), payload, context) ?? []);

/** One line for each event that says something new. */
function story(host) {
  return eventsOf(host)
    .flatMap(({ type, call, prompt, subagent }) => {
      if (type === 'after_tool') return [];
      if (type !== 'before_tool') return [type, prompt, subagent && '(subagent)'].filter(Boolean).join(' ');
      const where = call.cwd !== '/p' && `in ${call.cwd}`;
      return [call.kind, call.command, ...call.files, where, subagent && '(subagent)'].filter(Boolean).join(' ');
    })
    .join('\n');
}

const SHORT_RUN = `prompt MAIN_TASK now
edit /p/new.txt
shell rm new.txt
shell ls no-such-file
tool_failed
`;

const STORIES = {
  claude: `session_start
prompt MAIN_TASK
edit /p/new.txt
read /p/a.txt
edit /p/a.txt
read /p/n.ipynb
edit /p/n.ipynb
shell rm new.txt
shell ls no-such-file
tool_failed
shell touch CASE_DENY
shell touch p1
shell touch p2
read
shell touch from-subagent (subagent)
stop (subagent)
shell cd sub
shell touch in-sub in /p/sub
stop
session_end`,
  codex: `session_start
prompt MAIN_TASK
edit /p/new.txt /p/a.txt
shell rm new.txt
shell ls no-such-file
shell touch .git/written-by-agent
shell mkdir sub
shell touch in-sub in /p/sub
shell touch CASE_DENY
stop
session_end`,
  gemini: `session_start
prompt MAIN_TASK
edit /p/new.txt
edit /p/a.txt
shell rm new.txt
shell ls no-such-file
tool_failed
shell touch CASE_DENY
shell touch p1
shell touch p2
stop
session_end`,
  cursor: `session_start
prompt MAIN_TASK
edit /p/new.txt
read /p/a.txt
shell rm new.txt
shell ls no-such-file
tool_failed
stop`,
  opencode: `session_start
prompt MAIN_TASK
edit /p/new.txt
edit /p/new.txt
shell rm new.txt
shell ls no-such-file
tool_failed
shell touch CASE_DENY
stop`,
  openclaw: `prompt MAIN_TASK
edit /p/new.txt
edit /p/new.txt
edit /p/patched.txt
shell rm new.txt
shell ls no-such-file
tool_failed
shell touch CASE_DENY
tool_failed
stop`,
  vscode: `session_start
prompt MAIN_TASK
edit /p/new.txt
read /p/a.txt
edit /p/new.txt /p/a.txt
shell rm new.txt
stop`,
  copilot: `session_start\n${SHORT_RUN}stop\nsession_end`,
  qwen: `session_start\n${SHORT_RUN}stop`,
  pi: `session_start\n${SHORT_RUN}stop\nsession_end`,
  cline: `${SHORT_RUN}read\nstop`,
};

for (const [host, expected] of Object.entries(STORIES)) {
  test(`${host}: its payloads read as one session, in which each call's end has the id of its start`, () => {
    assert.equal(story(host), expected);
    const events = eventsOf(host);
    assert.equal(new Set(events.map(({ session }) => session)).size, 1);
    const open = new Set();
    for (const { type, call } of events.filter(({ call }) => call)) {
      if (type === 'before_tool') open.add(call.id);
      else assert.ok(open.delete(call.id), call.id);
    }
  });
}

test('a failed command has its exit code, from every host that reports one', () => {
  for (const host of Object.keys(STORIES).filter((name) => STORIES[name].includes('tool_failed')))
    assert.equal(exitCodeOf(eventsOf(host).find(({ type }) => type === 'tool_failed')), 2, host);
});

function answer(host, type, reply, kind = 'shell') {
  const payload = recorded(host, '/p').find((each) => {
    const event = readEvent(hostNamed(host), each, context);
    return event?.type === type && (event.call?.kind ?? kind) === kind;
  });
  return JSON.parse(
    JSON.stringify(
      hostNamed(host).adapter.answer(reply, readEvent(hostNamed(host), payload, context), payload) ?? null,
    ),
  );
}

test('changed arguments never come with a verdict that skips a permission prompt in Claude Code', () => {
  const input = { command: 'true' };
  assert.deepEqual(answer('claude', 'before_tool', { input }), {
    hookSpecificOutput: { hookEventName: 'PreToolUse', updatedInput: input },
  });
  assert.equal(answer('codex', 'before_tool', { input }).hookSpecificOutput.permissionDecision, 'allow');
  assert.deepEqual(answer('gemini', 'before_tool', { input }).hookSpecificOutput.tool_input, input);
  assert.deepEqual(answer('cursor', 'before_tool', { input }).updated_input, input);
  assert.deepEqual(answer('openclaw', 'before_tool', { input }), { params: input });
});

test('a changed result keeps the shape that Claude Code wants, or else becomes context', () => {
  const { updatedToolOutput } = answer('claude', 'after_tool', { result: 'new' }).hookSpecificOutput;
  assert.deepEqual([updatedToolOutput.stdout, updatedToolOutput.interrupted], ['new', false]);
  assert.equal(answer('claude', 'after_tool', { result: 'new' }, 'edit').hookSpecificOutput.additionalContext, 'new');
});

test('nothing is said at a stop that would make the agent carry on', () => {
  for (const host of ['claude', 'codex', 'gemini', 'cursor', 'openclaw', 'vscode', 'copilot', 'qwen', 'cline']) {
    assert.equal(answer(host, 'stop', { deny: 'no', context: 'more' }), null, host);
  }
});

test("a call's files and folder follow its arguments", () => {
  const [edit, shell] = ['edit', 'shell'].map((kind) => eventsOf('openclaw').find(({ call }) => call?.kind === kind));
  const input =
    '*** Begin Patch\r\n*** Update File: a b.txt\r\n*** Move to: ~/c.txt\r\n+*** Add File: no\r\n*** Delete File: ../d\r\n';
  assert.deepEqual(callWithInput(edit, { input }, context).files, ['/p/a b.txt', '/home/user/c.txt', '/d']);
  assert.equal(callWithInput(shell, { command: 'ls', workdir: 'sub' }, context).cwd, '/p/sub');
});

test("each form of Cline's commands is read, and one's `cd` does not move the next", () => {
  const shell = eventsOf('cline').find(({ call }) => call?.kind === 'shell');
  const commandOf = (input) => callWithInput(shell, input, context).command;
  for (const input of ['rm a', ['rm a'], { commands: 'rm a' }, { command: 'rm a' }, { commands: [{ cmd: 'rm a' }] }])
    assert.equal(commandOf(input), 'rm a');
  assert.equal(commandOf({ commands: ['cd /', { command: 'rm', args: ['a b'] }] }), "(\ncd /\n)\n(\nrm 'a b'\n)");
});
