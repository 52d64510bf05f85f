import fs from 'node:fs';
import type { TranscriptPrompt } from '../../features/rewind/conversations.ts';
import type { Fields } from '../../platform/text/json-values.ts';
import { fields, items, text } from '../payloads/fields.ts';

export function parseRecord(line: string): Fields {
  try {
    return fields(JSON.parse(line));
  } catch {
    return {};
  }
}

/** One record for each line. A line that is cut short, or is no JSON, gives an empty one. */
export async function* recordsIn(transcript: string): AsyncGenerator<Fields> {
  if (!fs.statSync(transcript).isFile()) return;
  // Not readline, which also ends a line at U+2028 inside a string.
  let rest = '';
  for await (const chunk of fs.createReadStream(transcript, 'utf8')) {
    const [first, ...lines] = String(chunk).split('\n');
    rest += first;
    for (const line of lines) {
      yield parseRecord(rest);
      rest = line;
    }
  }
  yield parseRecord(rest);
}

/** A message's content is a string, or a list of parts, to which the host and hooks add their own after the prompt. */
export const firstText = (content: unknown): string | undefined =>
  text(content) ?? items(content).flatMap((part) => text(fields(part).text) ?? [])[0];

/** A record of a transcript that is a tree: the host's own rewind starts a new branch. */
interface TreeRecord {
  id: unknown;
  parent: unknown;
  prompt?: TranscriptPrompt;
  /** What comes before it has been replaced by a summary. */
  compacts?: boolean;
}

/** The conversation is the branch that ends in the last record. */
export async function promptsInTree(
  transcript: string,
  read: (record: Fields) => TreeRecord | undefined,
): Promise<TranscriptPrompt[]> {
  const records = new Map<unknown, TreeRecord>();
  let last: TreeRecord | undefined;
  for await (const line of recordsIn(transcript)) {
    const record = read(line);
    if (!record?.id) continue;
    records.set(record.id, record);
    last = record;
  }
  const branch = new Map<TreeRecord, 'compacted' | undefined>();
  let isCompacted = false;
  let isWhole = true;
  for (let record = last; record && !branch.has(record); record = records.get(record.parent)) {
    branch.set(record, isCompacted ? 'compacted' : undefined);
    isCompacted ||= record.compacts === true;
    isWhole = !record.parent && !record.compacts;
  }
  // Where the branch cannot be followed to its beginning, a prompt that is not on it need not have been dropped.
  const offBranch = isWhole ? 'dropped' : 'compacted';
  return [...records.values()].flatMap((record) =>
    record.prompt ? [{ ...record.prompt, gone: branch.has(record) ? branch.get(record) : offBranch }] : [],
  );
}
