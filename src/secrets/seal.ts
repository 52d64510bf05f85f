import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  type DecipherGCM,
  type Hmac,
  hkdfSync,
  randomBytes,
} from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, syncPath, writeAtomically } from '../platform/disk/durable.ts';
import { readIfPresent } from '../platform/disk/read.ts';
import { uniqueName } from '../platform/disk/temporary.ts';
import { removeScratch } from '../platform/disk/tidy-up.ts';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { errorCode } from '../platform/errors/system-error.ts';
import { recoveryFolder } from '../platform/runtime/recovery-folder.ts';
import { fromCheckedJson, toCheckedJson } from '../platform/text/checked-json.ts';

const MAGIC = Buffer.from('CBS1');
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const HEAD_BYTES = MAGIC.length + NONCE_BYTES;
export const SEAL_OVERHEAD_BYTES = HEAD_BYTES + TAG_BYTES;

export const sealKeyFile = (home: string): string => path.join(home, 'seal.key');

/** Encrypts with AES-256-GCM. A sealed file is `CBS1`, a 12-byte nonce, the ciphertext and a 16-byte tag. */
export class Sealer {
  /** Decides where large content is cut. */
  readonly cutSeed: Buffer;
  readonly #nonceKey: Buffer;
  readonly #cipherKey: Buffer;
  readonly #nameKey: Buffer;
  readonly #keyFile: string;

  constructor(key: Buffer, keyFile: string) {
    const derive = (purpose: string): Buffer => Buffer.from(hkdfSync('sha256', key, '', purpose, 32));
    this.#cipherKey = derive('clawback seal');
    this.#nameKey = derive('clawback name');
    this.#nonceKey = derive('clawback nonce');
    this.cutSeed = derive('clawback cut');
    this.#keyFile = keyFile;
  }

  /** Names content for deduplication. A plain hash would let anyone who sees it test guesses at a short secret. */
  startName(): Hmac {
    return createHmac('sha256', this.#nameKey);
  }

  /** Each piece of the sealed form, in order. */
  sealChunks(chunks: Iterable<Uint8Array>): Generator<Buffer> {
    return this.#sealWith(randomBytes(NONCE_BYTES), chunks);
  }

  /** The nonce is a keyed hash of the piece, so equal pieces are stored once, and no two others share a nonce. */
  sealPiece(piece: Uint8Array): Buffer {
    const nonce = createHmac('sha256', this.#nonceKey).update(piece).digest().subarray(0, NONCE_BYTES);
    return Buffer.concat([...this.#sealWith(nonce, [piece])]);
  }

  *#sealWith(nonce: Buffer, chunks: Iterable<Uint8Array>): Generator<Buffer> {
    const cipher = createCipheriv('aes-256-gcm', this.#cipherKey, nonce);
    yield Buffer.concat([MAGIC, nonce]);
    for (const chunk of chunks) yield cipher.update(chunk);
    yield Buffer.concat([cipher.final(), cipher.getAuthTag()]);
  }

  /** Each piece of the content. None may be trusted until the last has come without an error. */
  *unsealChunks(chunks: Iterable<Uint8Array>): Generator<Buffer> {
    let held = Buffer.alloc(0);
    let decipher: DecipherGCM | undefined;
    for (const chunk of chunks) {
      held = Buffer.concat([held, chunk]);
      if (!decipher && held.length >= HEAD_BYTES) {
        if (!MAGIC.equals(held.subarray(0, MAGIC.length))) throw this.#unreadable();
        decipher = createDecipheriv('aes-256-gcm', this.#cipherKey, held.subarray(MAGIC.length, HEAD_BYTES));
        held = held.subarray(HEAD_BYTES);
      }
      if (!decipher || held.length <= TAG_BYTES) continue;
      yield decipher.update(held.subarray(0, -TAG_BYTES));
      held = held.subarray(-TAG_BYTES);
    }
    if (!decipher || held.length !== TAG_BYTES) throw this.#unreadable();
    try {
      decipher.setAuthTag(held).final();
    } catch (error) {
      throw this.#unreadable(error);
    }
  }

  seal(content: Uint8Array): Buffer {
    return Buffer.concat([...this.sealChunks([content])]);
  }

  unseal(sealed: Uint8Array): Buffer {
    return Buffer.concat([...this.unsealChunks([sealed])]);
  }

  #unreadable(cause?: unknown): ClawbackError {
    return new ClawbackError('damaged', 'A sealed file is damaged, or was sealed under another key', {
      hint: `If ${this.#keyFile} was replaced, put the earlier one back.`,
      cause,
    });
  }
}

function parseKey(bytes: Buffer | undefined): Buffer | undefined {
  const text = bytes?.toString().trim() ?? '';
  return /^[0-9a-f]{64}$/.test(text) ? Buffer.from(text, 'hex') : undefined;
}

const spareFile = (home: string): string => path.join(home, 'seal.spare');

/** Every sealed file of every project hangs on the key, so it is kept twice. This copy has a checksum. */
export function spareKey(home: string): string | undefined {
  // While the home folder is being deleted, a new key must not take the place of the one that outlives that.
  const bytes = readIfPresent(spareFile(home)) ?? readIfPresent(spareFile(recoveryFolder(home)));
  return fromCheckedJson<{ key: string }>(bytes?.toString() ?? '')?.key;
}

/** Damage leaves most digits as they were. Another key, which someone put there, shares about one in sixteen. */
function isWornCopy(key: string, spare: string): boolean {
  return key !== spare && [...key].filter((digit, at) => digit === spare[at]).length >= key.length / 2;
}

async function keepSpare(home: string, key: string, earlier: string | undefined): Promise<void> {
  if (earlier && fs.existsSync(spareFile(home)))
    fs.renameSync(spareFile(home), `${spareFile(home)}.replaced-${uniqueName()}`);
  await writeAtomically(spareFile(home), toCheckedJson({ key }), { mode: 0o600 });
}

/** Opens the user's key in `CLAWBACK_HOME`, and makes it on first use. */
export async function openSealer(home: string, warn: (message: string) => void = () => {}): Promise<Sealer> {
  const file = sealKeyFile(home);
  const present = readIfPresent(file);
  const key = parseKey(present);
  const hex = key?.toString('hex') ?? '';
  const spare = spareKey(home);
  // Neither of these writes may stop a recovery from a full or read-only disk.
  if (spare && (!key || isWornCopy(hex, spare))) {
    await writeAtomically(file, `${spare}\n`, { mode: 0o600 }).catch(() => {});
    warn(`The key ${file} was ${present ? 'damaged' : 'missing'}, so its spare copy took its place.`);
    return new Sealer(Buffer.from(spare, 'hex'), file);
  }
  if (key && hex !== spare) await keepSpare(home, hex, spare).catch(() => {});
  if (key) return new Sealer(key, file);
  if (present) {
    // A snapshot must go on, but the old key's remains are the only way to what it sealed.
    const aside = `${file}.damaged-${uniqueName()}`;
    fs.renameSync(file, aside);
    warn(`The key ${file} was damaged, and is now ${aside}. Files sealed before now cannot be opened without it.`);
  }
  makePrivateFolder(home);
  const draft = `${file}.${uniqueName()}`;
  try {
    fs.writeFileSync(draft, `${randomBytes(32).toString('hex')}\n`, { mode: 0o600 });
    await syncPath(draft);
    publish(draft, file);
  } finally {
    removeScratch(draft);
  }
  await syncPath(home);
  return openSealer(home, warn);
}

/** Of two first runs at once, one key must win: a link fails where a rename would replace. */
function publish(draft: string, file: string): void {
  try {
    fs.linkSync(draft, file);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST' && !fs.existsSync(file)) fs.renameSync(draft, file);
  }
}
