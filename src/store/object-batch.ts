import { type ObjectFormat, type ObjectType, objectId } from '../git/object-format.ts';
import { PackWriter } from '../git/pack-writer.ts';
import { damagedError } from './objects.ts';
import type { Store } from './store.ts';

interface Pending {
  id: string;
  type: ObjectType;
  bytes: Buffer;
}

const HELD_BYTES = 16 << 20;
/** So little is written again sooner than git is asked, or every pack searched, for a copy. */
const FEW = { objects: 48, bytes: 1 << 20, packs: 64 };
/** Of a batch, the last few small objects are read back. */
const SAMPLE = { objects: 16, bytes: 64 << 10 };

/** Objects on their way into a store, as one pack. None may be named in the timeline before `commit` has returned. */
export class ObjectBatch {
  readonly format: ObjectFormat;
  readonly store: Store;
  /** Is told of each new piece, and throws if there is no room for it. */
  beforePiece?: (bytes: number) => void;
  /** All that it has been given, new or not. */
  bytes = 0;
  readonly #seen = new Set<string>();
  readonly #packs: PackWriter;
  readonly #readsPieces: boolean;
  #sample: string[] = [];
  #pending: Pending[] = [];
  #pendingBytes = 0;

  /** Reading back the pieces that a changed file shares would double its cost, so only `afresh` does. */
  constructor(store: Store, { afresh = false }: { afresh?: boolean } = {}) {
    this.#readsPieces = afresh;
    this.store = store;
    this.format = store.objects.format;
    this.#packs = new PackWriter(this.format, () => store.scratchPath());
  }

  add(type: ObjectType, bytes: Buffer): string {
    this.bytes += bytes.length;
    const id = objectId(this.format, type, bytes);
    if (!this.#seen.has(id)) {
      this.#seen.add(id);
      this.#pending.push({ id, type, bytes });
      this.#pendingBytes += bytes.length;
    }
    return id;
  }

  /** Adds a piece of large content, whose id is known, and keeps no hold on `bytes`. */
  async addPiece(id: string, bytes: Buffer): Promise<void> {
    const { packs } = this.store.objects;
    this.bytes += bytes.length;
    if (this.#seen.has(id) || (this.#readsPieces ? packs.read(id) : packs.seemsToHave(id))) return;
    this.beforePiece?.(bytes.length);
    this.#seen.add(id);
    await this.#packs.add(id, 'blob', bytes);
  }

  /** Call between additions, to keep memory flat. */
  async relieve(): Promise<void> {
    if (this.#pendingBytes > HELD_BYTES) await this.#write();
  }

  /** Makes all that was added durable. Returns the ids of the last few objects that it wrote, and has read back. */
  async commit(): Promise<string[]> {
    const { objects } = this.store;
    await this.#write();
    await this.store.sealed.sync();
    await objects.packs.follow(() => this.#packs.install(objects.dir, 'pack/pack-'));
    const sample = this.#sample.splice(0);
    const bad = await objects.unsound(sample);
    if (bad.size > 0) throw damagedError('what was just written cannot be read back', [...bad]);
    return sample;
  }

  /** An object counts as present only if it can be read whole, so a damaged one is written again. */
  async #lacking(pending: Pending[], bytes: number): Promise<Pending[]> {
    const { objects } = this.store;
    if (pending.length > FEW.objects || bytes > FEW.bytes) {
      const unsound = await objects.unsound(pending.map(({ id }) => id));
      return pending.filter(({ id }) => unsound.has(id));
    }
    const isHeld = ({ id }: Pending, packs?: number): boolean => objects.readWithoutGit(id, packs) !== undefined;
    const lacking = pending.filter((object) => !isHeld(object, FEW.packs));
    // The last one added names the others. If it is there, nothing has changed, and a longer search spares a pack.
    return lacking.at(-1) === pending.at(-1) ? lacking : lacking.filter((object) => !isHeld(object));
  }

  async #write(): Promise<void> {
    const [pending, bytes] = [this.#pending, this.#pendingBytes];
    this.#pending = [];
    this.#pendingBytes = 0;
    const lacking = await this.#lacking(pending, bytes);
    for (const object of lacking) await this.#packs.add(object.id, object.type, object.bytes);
    const small = lacking.flatMap((object) => (object.bytes.length <= SAMPLE.bytes ? object.id : []));
    this.#sample = [...this.#sample, ...small].slice(-SAMPLE.objects);
  }
}
