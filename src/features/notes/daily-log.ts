import fs from 'node:fs';
import path from 'node:path';
import { listIfPresent } from '../../platform/disk/read.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';

export const DAILY_LOG_LIMITS = { warn: 80, block: 100, project: 5 };

export interface DailyLogProblem {
  path: string;
  /** The guard blocks a commit on `block`. */
  level: 'warning' | 'block';
  /** Where the project's heading, or the first line too many, stands. */
  line: number;
  message: string;
}

export const isDailyLog = (file: string): boolean => /^memory\/\d{4}-\d\d-\d\d\.md$/.test(file);

/** A project's part of the log runs from a heading below the title to the next heading. Blank lines are free. */
function projectsIn(lines: string[]): { name: string; line: number; length: number }[] {
  const projects: ReturnType<typeof projectsIn> = [];
  let current: (typeof projects)[number] | undefined;
  let fenced = false;
  for (const [index, line] of lines.entries()) {
    if (/^\s*(```|~~~)/.test(line)) fenced = !fenced;
    const [, level, name = ''] = (!fenced && /^ {0,3}(#{1,6})\s+(.*)/.exec(line)) || [];
    if (level) {
      current = level.length > 1 ? { name: name.trim(), line: index + 1, length: 0 } : undefined;
      if (current) projects.push(current);
    } else if (current && line.trim()) current.length++;
  }
  return projects;
}

/** What is too long in one daily log, given as text with `\n` line ends. */
export function checkDailyLog(file: string, text: string): DailyLogProblem[] {
  const { warn, block, project } = DAILY_LOG_LIMITS;
  const lines = text.trimEnd().split('\n');
  const problems = projectsIn(lines)
    .filter(({ length }) => length > project)
    .map(({ name, line, length }): DailyLogProblem => {
      return {
        path: file,
        level: 'warning',
        line,
        message: `"${name}" has ${length} lines; keep a project to ${project}`,
      };
    });
  if (lines.length <= warn) return problems;
  const [level, limit] = lines.length > block ? (['block', block] as const) : (['warning', warn] as const);
  const message = `${lines.length} lines; keep a daily log to ${warn} (past ${block} it cannot be committed)`;
  return [{ path: file, level, line: limit + 1, message }, ...problems];
}

/** Every `memory/YYYY-MM-DD.md` of a project, oldest first. */
export function listDailyLogs(root: string): string[] {
  return listIfPresent(path.join(root, 'memory'))
    .map((name) => `memory/${name}`)
    .filter((file) => isDailyLog(file) && fs.statSync(path.join(root, file), { throwIfNoEntry: false })?.isFile())
    .sort();
}

/** Checks the working copies of daily logs: the ones named, or else all. */
export function lintDailyLogs(root: string, files = listDailyLogs(root)): DailyLogProblem[] {
  return files.flatMap((file) => checkDailyLog(file, decodeTextFile(fs.readFileSync(path.resolve(root, file))).text));
}
