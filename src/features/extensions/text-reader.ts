import fs from 'node:fs';
import path from 'node:path';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { formatBytes } from '../../platform/text/format.ts';
import { decodeTextFile, isBinary } from '../../platform/text/text-file.ts';
import { isSecretPath } from '../../secrets/secret-names.ts';

const MAX_BYTES = 1 << 20;
/** A file that changed this recently could change again within the same tick of the disk's clock. */
const SETTLE_MS = 2000;
/** A remote's address or an extra header can hold a token. */
const GIT_CONFIG = /(^|\/)\.git\/(.*\/)?config(\.worktree)?$/;

const holdsSecrets = (name: string): boolean => isSecretPath(name) || GIT_CONFIG.test(name);

interface TextReadOptions {
  /** The folder that the file must lie in, once links are followed. */
  within?: string;
  maxBytes?: number;
}

/** Reads files that may be shown to a model, and keeps each one until its change time moves. */
export class TextReader {
  readonly #root: string;
  readonly #cache = new Map<string, { stamp: string; text: string }>();

  constructor(root: string) {
    this.#root = root;
  }

  /** A path as people read it: relative to the project, if it is inside. */
  shown(file: string): string {
    return isInside(this.#root, file) ? path.relative(this.#root, file) || '.' : file;
  }

  /** Where a file leads, links followed. It throws if that may not be read, whether or not it exists. */
  locate(file: string, within?: string): string {
    const real = resolveExisting(file);
    if (within && !isInside(within, real)) throw this.#refusal(file, 'lies outside the project');
    if ([file, real].some((each) => holdsSecrets(this.shown(each)))) {
      throw this.#refusal(file, 'holds secrets, by its name');
    }
    return real;
  }

  #refusal(file: string, problem: string): ClawbackError {
    const hint = 'Name another file, or copy out what is needed.';
    return new ClawbackError('refused', `${this.shown(file)} ${problem}`, { hint });
  }

  read(file: string, { within, maxBytes = MAX_BYTES }: TextReadOptions = {}): string {
    const refuse = (problem: string): ClawbackError => this.#refusal(file, problem);
    const real = this.locate(file, within);
    if (!fs.existsSync(real)) {
      throw new ClawbackError('not_found', `${this.shown(file)} does not exist`, { hint: 'Check its path.' });
    }
    const stat = fs.statSync(real, { bigint: true });
    if (!stat.isFile()) throw refuse('is not a regular file');
    if (stat.size > maxBytes) throw refuse(`is larger than ${formatBytes(maxBytes)}`);

    const stamp = [stat.ino, stat.size, stat.ctimeNs].join();
    const cached = this.#cache.get(real);
    if (cached?.stamp === stamp) return cached.text;
    const { text } = decodeTextFile(fs.readFileSync(real));
    if (isBinary(text)) throw refuse('is not text');
    if (Date.now() - Number(stat.ctimeMs) > SETTLE_MS) this.#cache.set(real, { stamp, text });
    return text;
  }
}
