import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';

const SERVER = `
const log = fs.openSync('server/requests.log', 'a');
let count = 0;
setInterval(() => fs.writeSync(log, ++count + '\\n'), 20);
process.stdin.on('data', () => console.log(fs.fstatSync(log).nlink)).on('end', process.exit);
`;

/** A program that has a log in the project open, and adds a numbered line to it 50 times a second. */
export async function startDevServer(project) {
  project.write({ 'server/requests.log': '' });
  const { child } = project.start(process.execPath, ['-e', SERVER]);
  const server = {
    async assertNotStranded() {
      child.stdin.write('\n');
      assert.equal(String(await once(child.stdout, 'data')), '1\n', 'the server writes into a deleted copy');
    },
    /** The numbers in its log. */
    lines: () => fs.readFileSync(project.at('server/requests.log'), 'utf8').split('\n').slice(0, -1).map(Number),
    assertNoLineLost(from = 0) {
      const lines = server.lines().slice(from);
      assert.deepEqual(
        lines,
        lines.map((_, index) => lines[0] + index),
        "lines of the server's log are lost",
      );
    },
    stop: () => child.stdin.end(),
  };
  await server.assertNotStranded();
  return server;
}
