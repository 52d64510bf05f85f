import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { Decrypter, Encrypter, generateX25519Identity, identityToRecipient } from 'age-encryption';
import type { Context } from '../../context/context.ts';
import { syncAll } from '../../platform/disk/durable.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';

const KEY_VARIABLE = 'CLAWBACK_MIRROR_KEY';

export const mirrorKeyFile = ({ home }: Pick<Context, 'home'>): string => path.join(home, 'mirror.key');

const asWebStream = (input: Readable): ReadableStream<Uint8Array> =>
  Readable.toWeb(input) as ReadableStream<Uint8Array>;

/** The user's age identities. What is encrypted can be opened by each of them. */
export class MirrorKeys {
  /** Their public halves. */
  readonly recipients: string[];
  readonly #encrypter = new Encrypter();
  readonly #decrypter = new Decrypter();

  private constructor(identities: Map<string, string>) {
    this.recipients = [...identities.keys()];
    for (const [recipient, identity] of identities) {
      this.#encrypter.addRecipient(recipient);
      this.#decrypter.addIdentity(identity);
    }
  }

  /** Those in the key file and in the environment. There may be none. */
  static async read(context: Context): Promise<MirrorKeys> {
    const file = mirrorKeyFile(context);
    const sources = [
      [file, decodeTextFile(readIfPresent(file) ?? Buffer.alloc(0)).text],
      [KEY_VARIABLE, context.env[KEY_VARIABLE] ?? ''],
    ] as const;
    const identities = new Map<string, string>();
    for (const [source, text] of sources) {
      for (const [index, line] of text.split('\n').entries()) {
        const identity = line.replace(/#.*/s, '').trim();
        if (!identity) continue;
        // The library's own message would quote the key.
        const recipient = await identityToRecipient(identity).catch(() => {
          throw new ClawbackError('settings', `Line ${index + 1} of ${source} is not a key`, {
            hint: 'A key is one line that starts with AGE-SECRET-KEY-. Copy it again from the machine that made it.',
          });
        });
        identities.set(recipient, identity);
      }
    }
    return new MirrorKeys(identities);
  }

  /** Makes a key. It is added to the file, so that of two that are made at once neither is lost. */
  static async create(context: Context): Promise<MirrorKeys> {
    const file = mirrorKeyFile(context);
    const text = `# Opens the ignored files in clawback's mirrors and exports.\n${await generateX25519Identity()}\n`;
    fs.appendFileSync(file, text, { mode: 0o600 });
    await syncAll([file, context.home]);
    context.warn(
      `Made the key ${file}. Keep a copy of it off this machine: without it, nobody can get the ignored files back from a mirror or an export.`,
    );
    return MirrorKeys.read(context);
  }

  async encrypt(plain: Readable): Promise<Readable> {
    return Readable.from(await this.#encrypter.encrypt(asWebStream(plain)));
  }

  /** Undefined if none of the keys fits. Damage further on fails the stream. */
  async decrypt(encrypted: Readable): Promise<Readable | undefined> {
    try {
      return Readable.from(await this.#decrypter.decrypt(asWebStream(encrypted)));
    } catch (error) {
      encrypted.destroy();
      if (/no identity matched/.test(String(error))) return undefined;
      throw error;
    }
  }
}
