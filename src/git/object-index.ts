import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../platform/errors/clawback-error.ts';
import { idBytes, type ObjectFormat } from './object-format.ts';

const VERSION_2 = 'ff744f6300000002';
const IDS_AT = 8 + 256 * 4;

/** Which objects some files hold, as `objectFilesIn` names them. Git cannot be asked about just some of its files. */
export class ObjectIndex {
  readonly #loose = new Set<string>();
  /** Each pack's ids, sorted. They stay bytes, since a history can have millions. */
  readonly #tables: Buffer[] = [];
  readonly #width: number;

  constructor(folder: string, files: string[], format: ObjectFormat) {
    this.#width = idBytes(format);
    for (const name of files) {
      if (name.endsWith('.idx')) this.#tables.push(this.#readTable(path.join(folder, name)));
      else if (!name.includes('.')) this.#loose.add(name.replace('/', ''));
    }
  }

  #readTable(file: string): Buffer {
    const bytes = fs.readFileSync(file);
    const isKnown = bytes.length >= IDS_AT && bytes.toString('hex', 0, 8) === VERSION_2;
    const end = isKnown ? IDS_AT + bytes.readUInt32BE(IDS_AT - 4) * this.#width : Number.POSITIVE_INFINITY;
    if (end > bytes.length) throw new ClawbackError('damaged', `${file} cannot be read`, { hint: 'clawback verify' });
    return bytes.subarray(IDS_AT, end);
  }

  has(id: string): boolean {
    if (this.#loose.has(id)) return true;
    const wanted = Buffer.from(id, 'hex');
    return this.#tables.some((table) => {
      for (let low = 0, high = table.length / this.#width; low < high; ) {
        const middle = (low + high) >>> 1;
        const order = wanted.compare(table, middle * this.#width, (middle + 1) * this.#width);
        if (order === 0) return true;
        if (order < 0) high = middle;
        else low = middle + 1;
      }
      return false;
    });
  }

  /** One that several files hold comes several times. */
  *ids(): Generator<string> {
    yield* this.#loose;
    for (const table of this.#tables)
      for (let at = 0; at < table.length; at += this.#width) yield table.toString('hex', at, at + this.#width);
  }
}
