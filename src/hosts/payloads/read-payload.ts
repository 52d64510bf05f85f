export const MAX_PAYLOAD_BYTES = 256 << 20;

/** Reads to the end, since the host is still writing, but keeps only enough to tell that a payload is past the limit. */
export async function readPayload(stream: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of stream) {
    if (bytes <= MAX_PAYLOAD_BYTES) chunks.push(chunk);
    bytes += chunk.length;
  }
  return Buffer.concat(chunks).toString();
}
