import type { Moment } from '../../engine/turns/spans.ts';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { unlessDamaged } from '../../store/objects.ts';
import type { Store } from '../../store/store.ts';
import { EDIT_LIMIT, textOf } from './file-patch.ts';
import { DAMAGE_PASSED, type FileVersion, fileVersions } from './file-versions.ts';
import { snapshotsByMachine } from './moments.ts';
import { type Owner, ownerOfPath, ownersOf } from './owners.ts';

/** The commands that bring lines back, and write none of their own. */
const RETURNING = new Set(['undo', 'redo', 'restore', 'recover', 'rollback']);

/** A step; or a time before the oldest snapshot; or one that the snapshots do not show. */
export type LineOrigin = Owner | 'older' | 'unknown';

interface Line {
  text: string;
  origin: LineOrigin;
}

interface WrittenLines extends FileVersion {
  origin: LineOrigin;
}

export const linesOf = (text: string): string[] => (text ? text.replace(/\r?\n$/, '').split(/\r?\n/) : []);

const isReturn = ({ origin }: WrittenLines): boolean =>
  typeof origin === 'object' && RETURNING.has(origin.step.operation?.command ?? '');

async function withOrigins(store: Store, versions: FileVersion[], now: Moment): Promise<WrittenLines[]> {
  const owners = ownersOf(
    store,
    versions.flatMap(({ follows, moment }) => (follows === 'change' ? moment : [])),
    now,
  );
  const written: WrittenLines[] = [];
  for (const version of versions) {
    const { follows, moment, path } = version;
    const owner = await ownerOfPath(store, owners.get(moment.id) ?? [], moment.id, path);
    written.push({ ...version, origin: owner ?? (follows === 'nothing' ? 'older' : 'unknown') });
  }
  return written;
}

/** Follows the lines of a file through one machine's versions. */
class Replay {
  lines: Line[] = [];
  /** By content, those of its versions that are `wanted`. */
  readonly kept = new Map<string, Line[]>();
  readonly #wanted: Set<string>;
  readonly #others: Replay[];
  /** The lines that were removed, for when only some are brought back. */
  readonly #gone = new Map<string, Line>();

  constructor(wanted: Set<string>, others: Replay[]) {
    this.#wanted = wanted;
    this.#others = others;
  }

  async play(store: Store, versions: WrittenLines[]): Promise<this> {
    let wasPassedOver = false;
    for (const version of versions) {
      const text = await unlessDamaged(textOf({ store, entry: version.entry }));
      if (text === undefined) store.context.warn(DAMAGE_PASSED);
      if (typeof text === 'string')
        await this.#advance(version, linesOf(text), wasPassedOver ? 'unknown' : version.origin);
      wasPassedOver = typeof text !== 'string';
    }
    return this;
  }

  async #advance(version: WrittenLines, texts: string[], origin: LineOrigin): Promise<void> {
    const { diffArrays } = await import('diff');
    const { id } = version.entry;
    const oldTexts = this.lines.map(({ text }) => text);
    const parts = diffArrays(oldTexts, texts, { maxEditLength: EDIT_LIMIT }) ?? [
      { removed: true, added: false, value: oldTexts },
      { removed: false, added: true, value: texts },
    ];
    const returns = isReturn(version);
    let position = 0;
    const merged = parts.flatMap(({ added, removed, value }): Line[] => {
      if (added) return value.map((text) => (returns && this.#gone.get(text)) || { text, origin });
      const lines = this.lines.slice(position, position + value.length);
      position += value.length;
      if (removed) for (const line of lines) this.#gone.set(line.text, line);
      return removed ? [] : lines;
    });
    // Lines repeat, so a version that comes back whole knows better whose each one is.
    const source = returns ? [this, ...this.#others].find(({ kept }) => kept.has(id)) : undefined;
    this.lines = source?.kept.get(id) ?? merged;
    if (this.#wanted.has(id)) this.kept.set(id, this.lines);
  }
}

/** Where each line of a text file, as it is now, came from. */
export async function lineOrigins(store: Store, now: Moment, path: RawPath): Promise<LineOrigin[]> {
  const [own = [], ...pulled] = snapshotsByMachine(store).values();
  const versionsIn = async (moments: Moment[]): Promise<WrittenLines[]> =>
    withOrigins(store, await fileVersions(store, moments, path), now);
  const versions = await versionsIn([now, ...own]);
  const returned = new Set(versions.filter(isReturn).map(({ entry }) => entry.id));
  // Another machine's work gets here only through a command that brings it back.
  const others: Replay[] = [];
  for (const records of returned.size > 0 ? pulled.reverse() : []) {
    const theirs = await versionsIn(records);
    for (const { entry } of theirs.filter(isReturn)) returned.add(entry.id);
    others.unshift(await new Replay(returned, [...others]).play(store, theirs));
  }
  const { lines } = await new Replay(returned, others).play(store, versions);
  return lines.map(({ origin }) => origin);
}
