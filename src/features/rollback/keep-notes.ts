import { diffArrays } from 'diff';
import type { RawPath } from '../../platform/text/raw-path.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import type { WantedFile } from '../../sources/files/restore/file-action.ts';
import { addContent } from '../../store/content/write-content.ts';
import { ObjectBatch } from '../../store/object-batch.ts';
import type { Store } from '../../store/store.ts';

/** An agent's long-term memory, its daily logs, and its notes by topic beside them. */
export const isMemoryNote = (path: RawPath): boolean =>
  /(?:^|\/)(?:MEMORY\.md|memory\/\d{4}-\d\d-\d\d[^/]*\.md)$|^memory\/.+\.md$/.test(path);

const linesOf = (text: string): string[] => (text ? text.replace(/\n$/, '').split('\n') : []);

/** The older version, with every line that the newer one has added. */
function withAdditions(older: Buffer, newer: Buffer): Buffer {
  const [was, is] = [decodeTextFile(older), decodeTextFile(newer)];
  const present = new Set(linesOf(is.text));
  const parts = diffArrays(linesOf(was.text), linesOf(is.text));
  // Lines that have only moved are not lost, and must not stand twice.
  const kept = parts.filter(({ removed, value }) => !removed || value.some((line) => !present.has(line)));
  if (!kept.some(({ removed }) => removed)) return newer;
  return (is.text ? is : was).encode(`${kept.flatMap(({ value }) => value).join('\n')}\n`);
}

/** Changes a rollback's targets so that notes get back what was cut from them, and keep what was added since. */
export async function keepAddedNotes(store: Store, targets: WantedFile[]): Promise<WantedFile[]> {
  const result: WantedFile[] = [];
  const batch = new ObjectBatch(store);
  for (const target of targets) {
    const { path, now, wanted, source } = target;
    if (!isMemoryNote(path) || now?.kind !== 'file') result.push(target);
    else if (wanted?.kind === 'file') {
      const current = await store.read(now);
      const bytes = withAdditions(await source.store.read(wanted), current);
      if (bytes.equals(current)) continue;
      const content = await addContent(batch, bytes, { sealed: now.sealed || wanted.sealed });
      result.push({ ...target, wanted: { kind: 'file', ...content, mode: now.mode }, merged: true });
    }
  }
  await batch.commit();
  return result;
}
