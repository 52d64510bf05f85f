import type { Fields } from '../../platform/text/json-values.ts';

export const MAX_PAYLOAD_BYTES = 256 << 20;
const END_BYTES = 64 << 10;

/** Reads to the end, since the host is still writing. Of what lies past the limit, only the end is kept. */
export async function readPayload(stream: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let end = Buffer.alloc(0);
  let bytes = 0;
  for await (const chunk of stream) {
    if (bytes <= MAX_PAYLOAD_BYTES) chunks.push(chunk);
    else end = Buffer.concat([end, chunk]).subarray(-END_BYTES);
    bytes += chunk.length;
  }
  return Buffer.concat([...chunks, end]).toString();
}

/** The short texts at both ends of a payload that is too large to parse. They tell the event, the session and the call. */
export function outlineOf(json: string): Fields {
  const ends = json.slice(0, END_BYTES) + json.slice(-END_BYTES);
  const pairs = [...ends.matchAll(/[{,]\s*"(\w+)":\s*"([^"\\]{0,4096})"/g)];
  return Object.fromEntries(pairs.reverse().map(([, key, text]) => [key, text]));
}
