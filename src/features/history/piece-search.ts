import type { Content } from '../../store/content/content.ts';
import { type PieceSpan, piecesBelow } from '../../store/content/piece-tree.ts';
import type { Store } from '../../store/store.ts';
import { type FoundPhrase, findPhrase } from './find-phrase.ts';

/** Searches large files. Their versions share most pieces, so it reads only those that it has not seen. */
export class PieceSearch {
  readonly #store: Store;
  readonly #pattern: RegExp;
  /** Neighbours with no match in them, or across the cut between them. */
  readonly #clear = new Set<string>();

  constructor(store: Store, pattern: RegExp) {
    this.#store = store;
    this.#pattern = pattern;
  }

  async find(content: Content): Promise<FoundPhrase | undefined> {
    const pieces: PieceSpan[] = [];
    for await (const piece of piecesBelow(this.#store.objects, content.id)) pieces.push(piece);
    const pairs = Array.from({ length: pieces.length + 1 }, (_, at) => `${pieces[at - 1]?.id} ${pieces[at]?.id}`);
    const isNew = pairs.map((pair) => !this.#clear.has(pair));
    // The first piece tells the encoding.
    const wanted = pieces.map((_, at) => at === 0 || isNew[at] === true || isNew[at + 1] === true);
    const mayMatch = wanted.every(Boolean) || (await findPhrase(this.#read(content, pieces, wanted), this.#pattern));
    // Only the whole file gives the line, and all of a secret that lies around the match.
    const found = mayMatch ? await findPhrase(this.#store.chunks(content), this.#pattern) : undefined;
    if (!found) for (const pair of pairs) this.#clear.add(pair);
    return found;
  }

  async *#read({ sealed }: Content, pieces: PieceSpan[], wanted: boolean[]): AsyncGenerator<Buffer> {
    const sealer = sealed ? await this.#store.sealed.sealer() : undefined;
    for (const [at, { id, size }] of pieces.entries()) {
      const stored = wanted[at] && (await this.#store.objects.read(id));
      if (stored) yield sealer?.unseal(stored) ?? stored;
      // UTF-16 must stay in step.
      else if (size % 2 === 1) yield Buffer.alloc(1);
    }
  }
}
