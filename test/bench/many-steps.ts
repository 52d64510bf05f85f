// Recording 20,000 steps one by one takes minutes. These are written as the engine writes them, but in one batch.
import { writeFolder } from '../../src/store/folder-codec.ts';
import { ObjectBatch } from '../../src/store/object-batch.ts';
import { newOperationId, newSnapshotId } from '../../src/store/records.ts';
import { openSnapshot } from '../../src/store/snapshot.ts';
import { stateHash, writeSnapshotCommit, writeSnapshotRef, writeSnapshotTree } from '../../src/store/write-snapshot.ts';
import { open } from '../support/recovery.ts';

const STEPS_A_TURN = 5;

/** Adds an agent's edits, each `[name, line to append]`, to a project that has a snapshot, and to its files. */
export async function addSteps(folder, edits) {
  const { store } = await open(folder);
  let last = store.timeline.newest();
  const { commit: _, ...usual } = last;
  const start = await openSnapshot(store, last);
  const batch = new ObjectBatch(store);
  const [texts, listings, records] = [{}, new Map(), []];
  let { root } = start;
  let turn;

  async function withFile(entry, above, [name, ...rest], id) {
    if (name === undefined) return { ...entry, id };
    if (!listings.has(above)) listings.set(above, new Map(await start.listing(entry)));
    const listing = listings.get(above);
    listing.set(name, await withFile(listing.get(name), `${above}/${name}`, rest, id));
    return { ...entry, ...writeFolder(batch, listing) };
  }

  for (const [index, [name, line]] of edits.entries()) {
    texts[name] = (texts[name] ?? folder.read(name)) + line;
    root = await withFile(root, '', name.split('/'), batch.add('blob', Buffer.from(texts[name])));
    const now = new Date();
    const at = now.toISOString();
    if (index % STEPS_A_TURN === 0) turn = { id: newOperationId(), at, from: last.id, text: `prompt ${index}` };
    const before = last.id;
    last = writeSnapshotCommit(batch, {
      ...usual,
      ...writeSnapshotTree(batch, { ...start, root }),
      // Thousands in one second would repeat a random id.
      id: newSnapshotId(now).replace(/.{6}$/, index.toString(16).padStart(6, '0')),
      at,
      hash: stateHash([['', root]]),
      kind: 'auto',
      reason: `after claude Edit: ${name}`,
    });
    const actor = { host: 'claude', session: 'one', tool: 'Edit', call: `call-${index}` };
    const call = { command: 'Edit', reason: `Edit ${name}`, files: [name], actor, turn, before, after: last.id };
    records.push(last, { type: 'operation', id: newOperationId(), at, ...call, role: 'change', outcome: 'ok' });
    await batch.relieve();
  }
  await batch.commit();
  await store.withLock(async (writer) => {
    await writer.append(...records);
    for (const record of records) if (record.type === 'snapshot') writeSnapshotRef(store, record);
  });
  folder.write(texts);
}
