import path from 'node:path';
import parseSemver from 'semver/functions/parse.js';
import type { Git } from '../../git/run-git.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { decodeTextFile } from '../../platform/text/text-file.ts';
import { localDate, parseMoment } from '../../platform/text/time.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { readSmallFile } from '../../settings/read-small-file.ts';
import type { Settings } from '../../settings/settings.ts';
import { findHeading } from './changelog-heading.ts';
import { changedSince } from './list-files.ts';
import { problem, type ReleaseProblem } from './problem.ts';
import type { ReleaseBase } from './release-base.ts';

type Files = Pick<Settings['release'], 'version_file' | 'changelog'>;

function readText(root: string, name: string): string | undefined {
  const file = resolveExisting(path.resolve(root, name));
  if (!isInside(root, file)) {
    throw new ClawbackError('refused', `${name} lies outside the project`, { hint: 'clawback config list' });
  }
  const bytes = readSmallFile(file, 16 << 20);
  return bytes && decodeTextFile(bytes).text;
}

/** The library would also take `v1.0.0`, which is a tag's name and no version. */
const isSemver = (text: string): boolean => /^\d/.test(text) && parseSemver(text) !== null;

const quoted = (text: string, redactor: Redactor): string => JSON.stringify(redactor.text(text).slice(0, 40));

function changelogProblems(root: string, file: string, version: string): ReleaseProblem[] {
  const hint = `Give it a heading such as: ## [${version}] - ${localDate(new Date())}`;
  const text = readText(root, file);
  if (text === undefined) return [problem('changelog-entry', file, `${file} is missing`, hint)];
  const { line, date } = findHeading(text, version) ?? {};
  if (!line) return [problem('changelog-entry', file, `${file} has no heading for the release of ${version}`, hint)];
  if (!date || parseMoment(date, 'start')) return [];
  return [problem('changelog-date', file, `${file}:${line} has a date that does not exist: ${date}`, hint, line)];
}

function manifestProblems(root: string, versionFile: string, version: string, redactor: Redactor): ReleaseProblem[] {
  const file = path.join(path.dirname(versionFile), 'package.json');
  const text = readText(root, file) ?? '{}';
  let stated: unknown;
  try {
    stated = JSON.parse(text).version;
  } catch {
    return [problem('package-version', file, `${file} is not valid JSON`, 'Correct it.')];
  }
  if (stated === undefined || stated === version) return [];
  const message = `${file} has version ${quoted(String(stated), redactor)}, but ${versionFile} has ${version}`;
  return [problem('package-version', file, message, `npm version --no-git-tag-version ${version}`)];
}

/** What must hold whether or not anything changed. */
export function checkVersion(
  root: string,
  files: Files,
  redactor: Redactor,
): { version?: string; problems: ReleaseProblem[] } {
  const file = files.version_file;
  const version = readText(root, file)?.trim();
  if (version !== undefined && isSemver(version)) {
    const problems = [
      ...changelogProblems(root, files.changelog, version),
      ...manifestProblems(root, file, version, redactor),
    ];
    return { version, problems };
  }
  const message =
    version === undefined ? `${file} is missing` : `${file} must be semver, and is ${quoted(version, redactor)}`;
  return {
    problems: [problem('version-format', file, message, 'Write one version in it, such as 1.2.0 or 1.2.0-rc.1.')],
  };
}

/** Undefined if the base has none, as before a first release. */
export async function versionAt(git: Git, commit: string, file: string): Promise<string | undefined> {
  const { code, stdout } = await git.probe(['cat-file', 'blob', `${commit}:./${file}`]);
  const version = decodeTextFile(stdout).text.trim().replace(/^v/, '');
  return code === 0 && isSemver(version) ? version : undefined;
}

/** What must hold once a skill file has changed. */
export async function checkBump(
  git: Git,
  base: ReleaseBase,
  files: Files,
  { version, baseVersion }: { version?: string; baseVersion?: string },
): Promise<ReleaseProblem[]> {
  const problems: ReleaseProblem[] = [];
  const mustChange = async (rule: string, file: string, hint: string): Promise<boolean> => {
    const changed = (await changedSince(git, base.fork, [`:(literal)${file}`])).length > 0;
    if (!changed) problems.push(problem(rule, file, `Skill files changed vs ${base.name}, but ${file} did not`, hint));
    return changed;
  };
  const raise = `Raise the version in ${files.version_file}.`;
  const bumped = await mustChange('version-unchanged', files.version_file, raise);
  await mustChange('changelog-unchanged', files.changelog, `Describe the change in ${files.changelog}.`);
  if (bumped && version && baseVersion && parseSemver(version)?.compare(baseVersion) !== 1) {
    const message = `Version ${version} must be higher than ${baseVersion}, which ${base.name} has`;
    problems.push(problem('version-not-higher', files.version_file, message, raise));
  }
  return problems;
}
