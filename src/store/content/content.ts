/** Names some bytes in a store. The same bytes, kept in the same way, always have the same name. */
export interface Content {
  /** A blob's id, the name of a sealed file, or the id of a tree of pieces. */
  id: string;
  /** Encrypted under the user's key. */
  sealed?: boolean;
  /** Cut into pieces, which are the blobs below the tree `id`. */
  pieces?: boolean;
}

export interface SizedContent extends Content {
  size: number;
}

/** Bytes of any length. Each chunk need be valid only until the next one is asked for. */
export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Up to this size, content is kept whole. */
export const WHOLE_BYTES = 4 << 20;

/** Just what names the content of an entry, to be spread into another. */
export const contentOf = ({ id, sealed, pieces }: Content): Content => ({ id, sealed, pieces });
