import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../platform/disk/durable.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { readTemplate } from '../../platform/package-root.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { localDate } from '../../platform/text/time.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import { commitText } from '../repository/commit-text.ts';
import type { Lesson } from './regression-entries.ts';
import { lessonsIn, locateEntries, type RegressionEntry, withEntries, withoutEntries } from './regression-entries.ts';

const LOG = 'ops/continuous-improvement/regressions.md';
const MAX_BYTES = 16 << 20;
const OLDER_LOG = 'docs/ops/regressions.md';
const ACTIVE_ENTRIES = 10;

export interface Regression {
  what: string;
  why: string;
  principle: string;
  /** As it was typed. */
  target: string;
  /** A person caught it, not the agent. */
  prompted: boolean;
  date?: Date;
}

export interface RegressionPlan {
  number: number;
  flag: string;
  /** Relative to the project, like every path here. */
  log: string;
  /** True if the log did not exist. */
  created: boolean;
  /** Set if entries move to the archive: how many the log had with the new one, and how many it keeps. */
  archived?: { path: string; from: number; to: number };
  /** The new bytes of each file. The archive comes first, so that a kill between the two writes loses no entry. */
  files: Map<string, Buffer>;
}

/** Where the project's log and archive are, or would be. */
export function findRegressionLog(root: string): { log: string; archive: string; exists: boolean } {
  const found = [LOG, OLDER_LOG].find((name) => fs.existsSync(path.join(root, name)));
  const log = found ?? LOG;
  return { log, archive: path.join(path.dirname(log), 'regression-archive.md'), exists: found !== undefined };
}

function open(root: string, name: string, template: string): ReturnType<typeof decodeTextFile> {
  const file = decodeTextFile(readSmallFile(path.join(root, name), MAX_BYTES) ?? Buffer.alloc(0));
  return file.text.trim() ? file : { ...file, text: readTemplate(template) };
}

/** The project's entries, oldest first. */
export function readRegressions(root: string): { archived: RegressionEntry[]; active: RegressionEntry[] } {
  const { log, archive } = findRegressionLog(root);
  const entriesOf = (name: string, template: string): RegressionEntry[] =>
    locateEntries(open(root, name, template).text).map(({ entry }) => entry);
  return { archived: entriesOf(archive, 'regression-archive.md'), active: entriesOf(log, 'regressions.md') };
}

export const readLessons = (root: string): Lesson[] =>
  lessonsIn(open(root, findRegressionLog(root).log, 'regressions.md').text);

function entryLine(number: number, flag: string, regression: Regression, redactor: Redactor): string {
  const [what, why, principle, target] = [regression.what, regression.why, regression.principle, regression.target].map(
    (text) => commitText(text, redactor),
  );
  const date = localDate(regression.date ?? new Date());
  return `${number}. ${flag} **${what}** (${date}) — ${what} → ${why} → Rolled back to ${target}. Tests "${principle}".`;
}

/** Works out the log's next entry, from the files as they are now. It writes nothing. */
export function planRegression(root: string, regression: Regression, redactor: Redactor): RegressionPlan {
  const { log, archive, exists } = findRegressionLog(root);
  const active = open(root, log, 'regressions.md');
  const older = open(root, archive, 'regression-archive.md');
  const inArchive = locateEntries(older.text);
  const known = [...inArchive, ...locateEntries(active.text)];
  const number = known.reduce((highest, { entry }) => Math.max(highest, entry.number), 0) + 1;
  const flag = regression.prompted ? '🔴' : '🟢';

  const text = withEntries(active.text, [entryLine(number, flag, regression, redactor)]);
  const entries = locateEntries(text);
  const leaving = entries.slice(0, -ACTIVE_ENTRIES);
  const plan: RegressionPlan = { number, flag, log, created: !exists, files: new Map() };
  if (leaving.length > 0) {
    const fresh = leaving
      .map(({ entry }) => entry.text)
      .filter((line) => !inArchive.some((old) => old.entry.text === line));
    plan.archived = { path: archive, from: entries.length, to: ACTIVE_ENTRIES };
    plan.files.set(archive, older.encode(withEntries(older.text, fresh)));
  }
  plan.files.set(log, active.encode(withoutEntries(text, leaving)));
  return plan;
}

export async function writeRegression(root: string, { files }: Pick<RegressionPlan, 'files'>): Promise<void> {
  for (const [name, bytes] of files) {
    const file = path.join(root, name);
    // A cloned link could aim the entry at any file of the user's.
    if (!isInside(root, resolveExisting(file))) {
      throw new ClawbackError('refused', `${name} leads outside the project, so nothing was written in it`, {
        hint: 'Put a file in place of the link.',
      });
    }
    fs.mkdirSync(path.dirname(file), { recursive: true });
    await writeAtomically(file, bytes);
  }
}
