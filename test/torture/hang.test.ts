import assert from 'node:assert/strict';
import { once } from 'node:events';
import { test } from 'node:test';
import { plainProject } from '../support/sandbox.ts';
import { followJob } from './follow-job.ts';

test('a job that hangs is reported with what it was at, and ended with all that it started', async (t) => {
  const said = JSON.stringify({ rows: [], doing: { name: 'undo', notes: ['run 7'] } });
  const script = `sleep 1000 & echo '${said}' >&3; echo; wait`;
  const { child, done } = plainProject(t).start('sh', ['-c', script], { stdio: ['ignore', 'pipe', 'pipe', 'pipe'] });
  child.stdio[3].pause();
  await once(child.stdout, 'data');
  const [{ name, failures }] = await followJob(child, 'kill', 200);
  assert.match(`${name} ${failures}`, /^undo it hung.* sleep 1000\nrun 7$/s);
  // Its pipes close only once the sleep has ended too.
  assert.equal((await done).signal, 'SIGKILL');
});
