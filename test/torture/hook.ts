import assert from 'node:assert/strict';
import { hookScript } from '../../src/platform/runtime/hook-script.ts';

/** One tool call that writes a file, between two runs of the installed hook. Returns the file as `filesIn` has it. */
export async function writeAsAgent(world, session, name) {
  const { project, random } = world;
  const content = random.text();
  const call = {
    tool_name: 'Write',
    tool_input: { file_path: project.at(name), content },
    tool_use_id: content.trim(),
  };
  const send = async (event) => {
    const { child, done } = project.start(hookScript(project.context), ['claude']);
    child.stdin.end(JSON.stringify({ session_id: session, cwd: project.root, hook_event_name: event, ...call }));
    const { status, stdout, stderr } = await done;
    if (stdout.includes('clawback held this call')) return send(event);
    assert.deepEqual([status, stdout, stderr], [0, '', '']);
  };
  await send('PreToolUse');
  project.write({ [name]: content });
  const version = { [name]: world.describe(name) };
  await send('PostToolUse');
  return version;
}
