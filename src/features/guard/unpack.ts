import { gunzipSync, inflateRawSync } from 'node:zlib';

export const MAX_UNPACKED_BYTES = 64 << 20;
const MAX_MEMBERS = 10_000;
const ZIP_MEMBER = Buffer.from('504b0304', 'hex');
const ZIP_HEADER_BYTES = 30;
const DEFLATED = 8;

/** What cannot be unpacked within the limit is not searched. */
function inflated(inflate: typeof gunzipSync, bytes: Buffer, maxOutputLength: number): Buffer {
  try {
    return inflate(bytes, { maxOutputLength });
  } catch {
    return Buffer.alloc(0);
  }
}

/** A zip's stored members can be read where they lie, so the archive itself comes first. */
function zipMembers(zip: Buffer): Buffer[] {
  const members = [zip];
  let room = MAX_UNPACKED_BYTES;
  for (let at = 0; at >= 0 && at + ZIP_HEADER_BYTES < zip.length; at = zip.indexOf(ZIP_MEMBER, at + 1)) {
    if (zip.readUInt16LE(at + 8) !== DEFLATED) continue;
    const start = at + ZIP_HEADER_BYTES + zip.readUInt16LE(at + 26) + zip.readUInt16LE(at + 28);
    const member = inflated(inflateRawSync, zip.subarray(start), room);
    room -= member.length;
    if (members.push(member) > MAX_MEMBERS || room <= 0) break;
  }
  return members;
}

const isGzip = (bytes: Buffer): boolean => bytes.toString('hex', 0, 3) === '1f8b08';

export const isArchive = (bytes: Buffer): boolean => isGzip(bytes) || bytes.subarray(0, 4).equals(ZIP_MEMBER);

/** What a gzip or zip file holds, as one text to search. A backup of a project holds its `.env` too. */
export function unpackedText(bytes: Buffer): string | undefined {
  if (!isArchive(bytes)) return undefined;
  return isGzip(bytes) ? inflated(gunzipSync, bytes, MAX_UNPACKED_BYTES).toString() : zipMembers(bytes).join('\n');
}
