import fs from 'node:fs';
import type { Git } from '../../git/run-git.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { formatBytes, shellWord } from '../../platform/text/format.ts';
import { fromRaw, joinRaw, onDisk, type RawPath, toRaw } from '../../platform/text/raw-path.ts';
import { ALLOW_MARKER, scanText } from '../../secrets/scan.ts';
import type { Project } from '../../store/project.ts';
import { textOf } from '../guard/inspect-change.ts';
import { KnownValues } from '../guard/known-values.ts';
import { linesWithHomePaths } from './home-paths.ts';
import { addedSince, globs, publishable } from './list-files.ts';
import { problem, type ReleaseProblem } from './problem.ts';
import type { ReleaseBase } from './release-base.ts';

const MAX_SCANNED_BYTES = 10 << 20;
const IF_MEANT = `If it is meant to be public, put ${ALLOW_MARKER} on its line, or the file in release.allow_paths.`;

/** A file's content, a binary's or an archive's too, or a link's target. Nothing for a submodule or a file that is gone. */
function publishedText({ root, context }: Project, raw: RawPath): string {
  const file = onDisk(joinRaw(toRaw(root), raw));
  const stat = lstatIfPresent(file);
  if (stat?.isSymbolicLink()) return fs.readlinkSync(file);
  if (!stat?.isFile()) return '';
  if (stat.size > MAX_SCANNED_BYTES) {
    context.warn(`${fromRaw(raw)} is larger than ${formatBytes(MAX_SCANNED_BYTES)}, and was not searched.`);
    return '';
  }
  return textOf(fs.readFileSync(file));
}

async function contentProblems(file: string, text: string, known: KnownValues): Promise<ReleaseProblem[]> {
  const lines = text.split('\n').map((line) => (line.includes(ALLOW_MARKER) ? '' : line));
  const homes = linesWithHomePaths(lines).map((line) =>
    problem('home-path', file, `${file}:${line} has an absolute home path`, `Write ~ or $HOME. ${IF_MEANT}`, line),
  );
  const secrets = (await scanText(text, file, await known.spansIn(text, file))).map(({ rule, line, masked }) =>
    problem(
      'secret',
      file,
      `${file}:${line} has a secret (${rule}, ${masked})`,
      `Remove and revoke it. ${IF_MEANT}`,
      line,
    ),
  );
  return [...homes, ...secrets];
}

/** A password, or a user name so long that it is a token. */
const CREDENTIALS = /\b[a-z+]+:\/\/[^/\s:@]*:[^/\s]+@|\bhttps?:\/\/(?=[^/\s@]*\d)[\w-]{20,}@|[?&]\w*token=[^&\s]/i;

async function remoteProblems(git: Git): Promise<ReleaseProblem[]> {
  const urls = await git.query(['config', '--get-regexp', String.raw`^remote\..*\.(push)?url$`]);
  return (urls?.split('\n') ?? [])
    .filter((line) => CREDENTIALS.test(line))
    .map((line) => {
      const [, name = '', push] = /^remote\.(.*?)\.(push)?url /.exec(line) ?? [];
      const hint = `Use a credential helper, and run: git remote set-url ${push ? '--push ' : ''}${shellWord(name)} URL`;
      return problem('remote-token', null, `The URL of remote ${name} holds a token or a password`, hint);
    });
}

/** What must not be published. Every file is searched, since a release publishes the unchanged ones too. */
export async function checkLeaks(project: Project, git: Git, base: ReleaseBase): Promise<ReleaseProblem[]> {
  const { private_paths: privatePaths, allow_paths: allowPaths } = project.settings.release;
  const allowed = globs(allowPaths, 'glob,exclude');
  const privateSpecs = privatePaths.length > 0 ? [...globs(privatePaths), ...allowed] : [];
  const privateFiles = new Set(await publishable(git, privateSpecs));
  const problems = [...privateFiles].map(fromRaw).map((file) => {
    const hint = 'Add it to .gitignore. If git holds it, also run: git rm --cached FILE';
    return problem('private-file', file, `${file} is an agent's private file`, hint);
  });
  for (const raw of await addedSince(git, base.commit, privateSpecs)) {
    if (!privateFiles.has(raw))
      project.context.warn(`${fromRaw(raw)} is private, and a commit since ${base.name} still holds it.`);
  }
  const known = new KnownValues({ git, redactor: project.redactor });
  for (const raw of await publishable(git, ['.', ...allowed])) {
    project.context.progress(`Searching ${fromRaw(raw)}`);
    if (!privateFiles.has(raw))
      problems.push(...(await contentProblems(fromRaw(raw), publishedText(project, raw), known)));
  }
  return [...problems, ...(await remoteProblems(git))];
}
