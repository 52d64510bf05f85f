import type { RawPath } from '../../../platform/text/raw-path.ts';
import { toRaw } from '../../../platform/text/raw-path.ts';
import type { Entry } from '../../../store/entry.ts';
import { describeSkip, hasContent } from '../../../store/entry.ts';
import type { Snapshot } from '../../../store/snapshot.ts';
import type { Store } from '../../../store/store.ts';
import type { EntryKind, StateEntry } from '../format/entries.ts';
import { byPath, entryOf, SEALED, SPECIAL, unreadable } from '../format/entries.ts';

const digestOf = (stored: Entry): string => (stored.kind === 'file' ? (stored.sealed ? SEALED : '') + stored.id : '');

function kindOf(stored: Entry): EntryKind {
  if (stored.kind === 'file') return stored.database ? 'database' : 'file';
  return ({ folder: 'dir', link: 'symlink', skipped: 'skipped' } as const)[stored.kind];
}

/** What a store holds at these paths, as a checkpoint lists it. What a profile leaves out is not listed. */
export async function listEntries(store: Store, held: Map<RawPath, Entry>): Promise<StateEntry[]> {
  const sizes = await store.sizes([...held.values()].filter(hasContent));
  const entries: StateEntry[] = [];
  for (const [path, stored] of held) {
    const entry = entryOf(kindOf(stored), path, { stored, digest: digestOf(stored) });
    if (stored.kind === 'folder') entries.push({ ...entry, mode: stored.mode });
    else if (stored.kind === 'link') entries.push({ ...entry, detail: (await store.read(stored)).toString('latin1') });
    else if (stored.kind === 'file')
      entries.push({ ...entry, mode: stored.mode, size: sizes.get(stored.id) ?? 0, modifiedMs: stored.modified ?? 0 });
    else if (stored.reason === 'special') entries.push({ ...entry, detail: SPECIAL });
    else if (stored.reason === 'unreadable') entries.push(unreadable(path, toRaw(stored.detail ?? '')));
    else if (stored.reason !== 'excluded' && stored.reason !== 'vanished')
      entries.push({ ...entry, detail: toRaw(describeSkip(stored)) });
  }
  return entries.sort(byPath);
}

export const absentEntry = (path: RawPath, made: Entry): StateEntry =>
  entryOf('absent', path, { stored: made, digest: digestOf(made), detail: kindOf(made) });

/** All that a snapshot holds of its places. One that lies in another has the last word on itself. */
export async function allEntriesOf(snapshot: Snapshot): Promise<Map<RawPath, Entry>> {
  const held = new Map<RawPath, Entry>();
  for (const top of [...snapshot.outside.keys()].sort())
    for await (const [path, entry] of snapshot.walk(top)) held.set(path, entry);
  return held;
}
