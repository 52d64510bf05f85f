import { createHash } from 'node:crypto';
import type { Context } from '../../../context/context.ts';
import type { Sealer } from '../../../secrets/seal.ts';
import { openSealer } from '../../../secrets/seal.ts';
import type { ByteSource } from '../../../store/content/content.ts';
import { SEALED } from './entries.ts';

const sealerOf = ({ home, warn }: Context): Promise<Sealer> => openSealer(home, warn);

/** Tells one sealing key from another, and gives nothing of it away. */
export async function keyId(context: Context): Promise<string> {
  return (await sealerOf(context)).startName().update('ops-state').digest('hex').slice(0, 8);
}

/** The checksum of content with this SHA-256. A sealed one is keyed, or anyone could test guesses at a short secret. */
export async function checksumFrom(context: Context, sha256: Buffer, sealed: boolean): Promise<string> {
  return sealed ? SEALED + (await sealerOf(context)).startName().update(sha256).digest('hex') : sha256.toString('hex');
}

export async function checksumOf(context: Context, chunks: ByteSource, sealed: boolean): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return checksumFrom(context, hash.digest(), sealed);
}
