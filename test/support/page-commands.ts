import fs from 'node:fs';
import path from 'node:path';
import { shellWord } from '../../src/platform/text/format.ts';
import { bin, checkout } from './sandbox.ts';

/** A page's headings, with the anchors that links use. A line in a code block is none. */
export const headingsIn = (markdown) =>
  [...markdown.matchAll(/^```[\s\S]*?^```|^(#+) (.*)/gm)]
    .filter(([, marks]) => marks)
    .map(({ 1: marks, 2: title, index }) => ({
      index,
      level: marks.length,
      anchor: title
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    }));

/** A page of this package, or one section of it, by its path from the top: `references/commits.md#setup`. */
export function readPage(page) {
  const [file, wanted] = page.split('#');
  const text = fs.readFileSync(path.join(checkout, file), 'utf8');
  if (!wanted) return text;
  const headings = headingsIn(text);
  const start = headings.find(({ anchor }) => anchor === wanted);
  if (!start) throw new Error(`There is no section ${page}`);
  return text.slice(
    start.index,
    headings.find(({ index, level }) => index > start.index && level <= start.level)?.index,
  );
}

/** The text of each block that is fenced as `sh` or `bash`. Output, and what cannot be run, is fenced as `text`. */
export const shellBlocks = (markdown) =>
  [...markdown.matchAll(/^```(?:sh|bash)\n([\s\S]*?)^```$/gm)].map(([, block]) => block);

/** Each `clawback …` that stands in backticks. */
export const inlineCommands = (markdown) => [...markdown.matchAll(/`(clawback [^`\n]+)`/g)].map(([, line]) => line);

/** The shell line that starts a built bin. */
const launchLine = (name) => `${shellWord(process.execPath)} ${shellWord(path.join(bin, `${name}.js`))}`;

/**
 * A PATH that starts with the built `clawback` and `ckpt`, and with `standIns`, which are shell text by name.
 * Unless it is among them, `crontab` is a stand-in that fails, so nothing can reach the real one.
 */
export function shownPath(project, standIns = {}, rest = project.env.PATH) {
  const tools = path.join(project.box.base, 'page-tools');
  const launch = (name) => `exec ${launchLine(name)} "$@"`;
  const programs = { clawback: launch('clawback'), ckpt: launch('ckpt'), crontab: 'exit 1', ...standIns };
  fs.mkdirSync(tools, { recursive: true });
  for (const [name, line] of Object.entries(programs)) {
    fs.writeFileSync(path.join(tools, name), `#!/bin/sh\n${line}\n`, { mode: 0o755 });
  }
  return `${tools}:${rest}`;
}

/** Runs shell text in a sandbox's folder, with `shownPath`. It returns stdout, and throws at the first failure. */
export function runShown(project, script, env = {}) {
  return project.sh(`set -o pipefail\n${script}`, { env: { ...env, PATH: shownPath(project, {}, env.PATH) } });
}

/** Runs a page's shell blocks in order, in one shell. `replace` maps its placeholders, such as `ID`, to real values. */
export function runPage(project, page, { replace = {}, env } = {}) {
  let script = shellBlocks(readPage(page)).join('');
  if (!script) throw new Error(`${page} shows no commands`);
  for (const [shown, real] of Object.entries(replace)) script = script.replaceAll(shown, () => real);
  return runShown(project, script, env);
}
