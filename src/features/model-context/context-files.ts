import fs from 'node:fs';
import path from 'node:path';
import { expandHome, isInside, resolveExisting, upwards } from '../../platform/disk/paths.ts';
import { explain } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import type { TextReader } from '../extensions/text-reader.ts';
import { withoutRepeats } from './without-repeats.ts';

const NAMES = ['AGENTS.md', 'CLAUDE.md', 'GEMINI.md'];
const ONLY_INCLUDED = /^\s*\[@\S+ is included above\]$/;
const MAX_DEPTH = 10;
const FENCE = /^[\s>]*(?:(?:[-*+]|\d+[.)]) +)?(`{3,}(?=[^`]*$)|~{3,})(.*)/;
const CODE_SPAN = /(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)/g;
const IMPORT = /(?<=^|[\s(])@([^\s@()]{1,500}?\.md)(?=[.,;:!?)]*(?:\s|$))/gi;

interface Reading {
  project: Project;
  reader: TextReader;
  /** Where imports must stay. The user's own files may import from anywhere. */
  within?: string;
  /** Each file comes in once, however often it is named. */
  seen: Set<string>;
}

function importFile(written: string, chain: string[], reading: Reading): string {
  const { project, reader, within, seen } = reading;
  const from = chain.at(-1) ?? '';
  const leaveOut = (why: string): string => {
    project.context.warn(`${reader.shown(from)}: @${written} is left out: ${why}.`);
    return `[@${written} is left out: ${why}]`;
  };
  try {
    const named = expandHome(written, project.context.userHome);
    const file = resolveExisting(path.resolve(path.dirname(from), named));
    if (chain.includes(file)) return leaveOut('the imports form a cycle');
    if (seen.has(file)) return `[@${written} is included above]`;
    if (chain.length > MAX_DEPTH) return leaveOut(`imports go more than ${MAX_DEPTH} deep`);
    return expand(reader.read(file, { within }), [...chain, file], reading);
  } catch (error) {
    return leaveOut(explain(error).message);
  }
}

/** Tells, line by line, whether Markdown is inside a fenced or indented block of code. */
function codeTracker(): (line: string) => boolean {
  let fence = '';
  let mayIndent = true;
  return (line) => {
    const [, marks = '', after = ''] = FENCE.exec(line) ?? [];
    if (fence) {
      if (marks.startsWith(fence) && !after.trim()) fence = '';
      return true;
    }
    const indented = mayIndent && /^(?: {4}|\t)(?!\s*[-*+] )/.test(line);
    mayIndent = indented || !line.trim();
    if (!indented) fence = marks;
    return indented || fence !== '';
  };
}

/** An import alone on its line is replaced. One inside a sentence stays, and its file follows the line. */
function expand(text: string, chain: string[], reading: Reading): string {
  reading.seen.add(chain.at(-1) ?? '');
  const isCode = codeTracker();
  const lines = text.split('\n').flatMap((line) => {
    if (isCode(line) || !line.includes('@')) return [line];
    const names = [...line.replace(CODE_SPAN, ' ').matchAll(IMPORT)].map(([, name = '']) => name);
    const imported = names.map((name) => importFile(name, chain, reading));
    return line.trim() === `@${names[0]}` ? imported : [line, ...imported];
  });
  return lines.join('\n').trimEnd();
}

/** The files of one folder, each without the rules that an earlier one gave. */
function readFolder(folder: string, reading: Reading): { name: string; text: string }[] {
  const { project, reader, within, seen } = reading;
  const rules = new Set<string>();
  return NAMES.map((name) => path.join(folder, name)).flatMap((file) => {
    try {
      const real = resolveExisting(file);
      if (!fs.existsSync(file) || seen.has(real)) return [];
      const text = withoutRepeats(expand(reader.read(file, { within }), [real], reading), rules, codeTracker());
      return ONLY_INCLUDED.test(text) ? [] : [{ name: reader.shown(file), text }];
    } catch (error) {
      project.context.warn(`${explain(error).message}, so it is left out.`);
      return [];
    }
  });
}

/** The files of each folder, with their imports: the user's own first, and the nearest to the working folder last. */
export function readContextFiles(project: Project, reader: TextReader): { name: string; text: string }[] {
  const { root, context } = project;
  const below = [...upwards(context.cwd)].filter((folder) => isInside(root, folder)).reverse();
  const seen = new Set<string>();
  return [context.home, ...below].flatMap((folder) =>
    readFolder(folder, { project, reader, within: folder === context.home ? undefined : root, seen }),
  );
}
