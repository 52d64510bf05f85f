import type { Snapshot } from '../store/snapshot.ts';
import { crontabSource } from './crontab/source.ts';
import { databasesSource } from './databases/source.ts';
import { dataLine } from './description.ts';
import { filesSource } from './files/source.ts';
import { gitSource } from './git/source.ts';
import type { Difference, Source } from './source.ts';

const byName = { files: filesSource, git: gitSource, databases: databasesSource, crontab: crontabSource };

type SourceName = keyof typeof byName;

/** What differs, by source. */
export type Differences = { [Name in SourceName]: Awaited<ReturnType<(typeof byName)[Name]['diff']>> };

/** Every source, in the order in which they capture and write. They plan and remove in the opposite order. */
export const sources = Object.entries(byName) as [SourceName, Source][];

/** Asks each source in turn. */
export async function collectDifferences(
  find: (source: Source, name: SourceName) => Promise<Difference[]>,
): Promise<Differences> {
  const found: Partial<Record<SourceName, Difference[]>> = {};
  for (const [name, source] of sources) found[name] = await find(source, name);
  return found as Differences;
}

/** What happened to all that is neither a file nor git's, a line each. */
export async function dataLines(differences: Differences): Promise<string[]> {
  const lines: string[] = [];
  for (const [name, source] of sources) {
    if (differences[name].length > 0)
      lines.push(...((await source.summarize?.(differences[name])) ?? []).map(dataLine));
  }
  return lines;
}

export const dataLinesBetween = async (from: Snapshot, to: Snapshot): Promise<string[]> =>
  dataLines(await collectDifferences(async (source) => (source.summarize ? source.diff(from, to) : [])));

export const NO_DIFFERENCES = Object.fromEntries(sources.map(([name]) => [name, []])) as Record<SourceName, never[]>;
