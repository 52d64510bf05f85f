import type { RawPath } from '../platform/text/raw-path.ts';
import { idBytes, type ObjectFormat } from './object-format.ts';

export interface TreeItem {
  name: RawPath;
  mode: '100644' | '100755' | '120000' | '40000';
  id: string;
}

const sortKey = ({ name, mode }: TreeItem): string => (mode === '40000' ? `${name}/` : name);

export function encodeTree(items: TreeItem[], format: ObjectFormat): Buffer {
  const sorted = items.toSorted((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1));
  const size = items.reduce((sum, { name, mode }) => sum + name.length + mode.length + 2 + idBytes(format), 0);
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const { name, mode, id } of sorted) {
    at += bytes.write(`${mode} ${name}\0`, at, 'latin1');
    at += bytes.write(id, at, 'hex');
  }
  return bytes;
}

export function decodeTree(bytes: Buffer, format: ObjectFormat): TreeItem[] {
  const items: TreeItem[] = [];
  for (let at = 0; at < bytes.length; ) {
    const space = bytes.indexOf(0x20, at);
    const nul = bytes.indexOf(0, space);
    const end = nul + 1 + idBytes(format);
    const mode = bytes.toString('latin1', at, space) as TreeItem['mode'];
    items.push({ mode, name: bytes.toString('latin1', space + 1, nul), id: bytes.toString('hex', nul + 1, end) });
    at = end;
  }
  return items;
}
