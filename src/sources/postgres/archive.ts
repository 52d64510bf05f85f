/** One item in the table of contents of pg_dump's custom format. */
export interface ArchiveEntry {
  id: number;
  tag: string;
  /** Such as `TABLE` or `FK CONSTRAINT`. */
  type: string;
  isPreData: boolean;
  create: string;
  drop: string;
  schema: string;
  owner: string;
  dependencies: number[];
  /** Its statements leave out the name of its own schema, as before PostgreSQL 9.6.8 and 10.3. */
  isUnqualified: boolean;
}

const PRE_DATA = 2;
/** The minor versions of the format that PostgreSQL 9.6 to 18 write. */
const VERSIONS = { oldest: 12, newest: 16 };

/** pg_restore prints these only as one script, with no way to tell the objects apart. */
export function parseArchive(bytes: Buffer): ArchiveEntry[] {
  const [major, version = 0, , intBytes = 4, offsetBytes = 8] = bytes.subarray(5);
  if (
    bytes.toString('latin1', 0, 5) !== 'PGDMP' ||
    major !== 1 ||
    version < VERSIONS.oldest ||
    version > VERSIONS.newest
  )
    throw new Error(`pg_dump wrote a format (${major}.${version}) that this clawback does not know`);
  let at = 11;
  const int = (): number => {
    const value = bytes.readUIntLE(at + 1, intBytes) * (bytes[at] ? -1 : 1);
    at += 1 + intBytes;
    return value;
  };
  const optional = (): string | undefined => {
    const length = int();
    if (length < 0) return undefined;
    at += length;
    return bytes.toString('utf8', at - length, at);
  };
  const text = (): string => optional() ?? '';
  const skip = (times: number, read: () => unknown): unknown => Array.from({ length: times }, read);

  // The compression, the time of the dump, the database's name, and two versions.
  if (version >= 15) at++;
  skip(version >= 15 ? 7 : 8, int);
  skip(3, text);
  return Array.from({ length: int() }, () => {
    const [id] = [int(), int(), text(), text()];
    const [tag, type, section, create, drop, , schema] = [text(), text(), int(), text(), text(), text(), text()];
    // The tablespace, the access method, and the kind of relation.
    skip(version >= 14 ? 2 : 1, text);
    if (version >= 16) int();
    const [owner] = [text(), text()];
    const dependencies: number[] = [];
    for (let next = optional(); next !== undefined; next = optional()) dependencies.push(Number(next));
    at += 1 + offsetBytes;
    return {
      id,
      tag,
      type,
      isPreData: section === PRE_DATA,
      create,
      drop,
      schema,
      owner,
      dependencies,
      isUnqualified: version < 13,
    };
  });
}
