import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { capture } from '../../src/engine/capture/capture.ts';
import { openProject } from '../../src/store/project.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { gitProject } from '../support/sandbox.ts';

// Large enough that the first capture takes blobs from git's index, and later ones have git compare the stamps.
const FILES = Object.fromEntries(Array.from({ length: 8200 }, (_, n) => [`d${n % 41}/f${n}`, `${n % 7}\n`]));

test('the short cuts for a large project give what reading every file gives', async (t) => {
  const project = gitProject(t, { ...FILES, '.gitattributes': '*.crlf text\n*.same filter=swap\n', 'twin/f': 'twin' });
  project.sh(
    `git config filter.swap.clean 'tr a b'; printf 'x\\r\\n' >a.crlf; echo aaa >a.same; ln -s d0 link; git add -A`,
  );
  await sleep(2100);
  const opened = await openProject(project.context);
  const { store } = opened;
  const take = (options) => store.withLock((writer) => capture(opened, writer, options));
  const contentOf = async (captured, name) =>
    String(await store.read(await (await openSnapshot(store, captured)).entryAt(name)));

  const first = await take();
  assert.deepEqual([await contentOf(first, 'a.crlf'), await contentOf(first, 'a.same')], ['x\r\n', 'aaa\n']);
  const stamps = path.join(store.cacheDir, 'stamps');
  assert.equal((await take()).tree, first.tree);
  assert.ok(fs.existsSync(stamps));

  // The same size and the same modification time: only the change time tells.
  project.sh(
    'cp -p d1/f1 ../old && echo X >d1/f1 && touch -r ../old d1/f1 && chmod 600 d2/f2 && rm d3/f3 && echo new >d4/new',
  );
  assert.equal(await contentOf(await take(), 'd1/f1'), 'X\n');
  project.sh('mv d5 away && mv twin d5');
  await take();
  // Now the disk agrees with the stamps again, and the cache does not.
  project.sh('mv d5 twin && mv away d5 && echo Y >d4/new');
  await take();
  const bytes = fs.readFileSync(stamps);
  bytes.write('d6/f7', bytes.indexOf('d6/f6\0'));
  fs.writeFileSync(stamps, bytes);
  project.sh('echo Z >d6/f6');
  const last = await take();
  assert.equal(await contentOf(last, 'd6/f6'), 'Z\n');
  assert.equal(last.tree, (await take({ afresh: true })).tree);
});
