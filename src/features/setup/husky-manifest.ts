import fs from 'node:fs';
import path from 'node:path';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { readState, writeState } from '../../settings/state-file.ts';
import type { Project } from '../../store/project.ts';
import { planEdit, textAt } from './edit-file.ts';
import type { SetupStep } from './step.ts';

const MANIFEST = 'package.json';
const VERSIONS = '^9.1.7';

type ManifestSection = 'scripts' | 'dependencies' | 'devDependencies';
type PackageManifest = Partial<Record<ManifestSection, Record<string, string | undefined>>>;
type Added = { script?: boolean; dependency?: boolean };

/** What `setup` added, so that `--remove` takes out that and nothing of a person's. */
const addedFile = ({ settingsDir }: Project): string => path.join(settingsDir, 'husky-by-setup.json');

export const addedHusky = (project: Project): boolean => fs.existsSync(addedFile(project));

function parse(text: string): PackageManifest {
  try {
    return { ...JSON.parse(text) };
  } catch (error) {
    const hint = 'Mend it, then run the command again.';
    throw new ClawbackError('refused', `${MANIFEST} is not valid JSON: ${(error as Error).message}`, { hint });
  }
}

/** Laid out as npm does when it writes the file. */
function edited(text: string, change: (manifest: PackageManifest) => void): string {
  const manifest = parse(text);
  change(manifest);
  if (JSON.stringify(manifest) === JSON.stringify(parse(text))) return text;
  return JSON.stringify(manifest, null, /^[ \t]+(?=")/m.exec(text)?.[0] ?? 2) + (/\s*$/.exec(text)?.[0] ?? '');
}

export const namesHusky = ({ root }: Project): boolean =>
  /"(prepare|postinstall)"\s*:\s*"[^"]*\bhusky\b/.test(textAt(root, MANIFEST));

function missingFrom({ scripts, dependencies, devDependencies }: PackageManifest): Added {
  return {
    script: !/\bhusky\b/.test(Object.values(scripts ?? {}).join()),
    dependency: !(dependencies?.husky ?? devDependencies?.husky),
  };
}

function addHusky(manifest: PackageManifest): void {
  const { script, dependency } = missingFrom(manifest);
  const prepare = manifest.scripts?.prepare;
  if (script) manifest.scripts = { ...manifest.scripts, prepare: prepare ? `husky && ${prepare}` : 'husky' };
  if (dependency) manifest.devDependencies = { ...manifest.devDependencies, husky: VERSIONS };
}

export function manifestSteps(project: Project): SetupStep[] {
  const text = textAt(project.root, MANIFEST);
  if (!text) return [];
  const added = missingFrom(parse(text));
  const detail = added.dependency ? 'husky added; "npm install" brings the lock file up to date' : 'prepare runs husky';
  const edit = (now: string): string => edited(now, addHusky);
  return planEdit(project, { part: 'hooks', name: MANIFEST, reader: 'utf8', edit, detail }).map((step) => ({
    ...step,
    apply: () => step.apply().then(() => writeState(addedFile(project), added)),
  }));
}

function setEntry(manifest: PackageManifest, section: ManifestSection, key: string, value: string | undefined): void {
  const entries = { ...manifest[section], [key]: value };
  manifest[section] = Object.values(entries).some((each) => each !== undefined) ? entries : undefined;
}

export function undoManifestSteps(project: Project): SetupStep[] {
  const { script, dependency } = readState<Added>(addedFile(project));
  const removeHusky = (manifest: PackageManifest): void => {
    const prepare = manifest.scripts?.prepare?.replace(/^husky( && |$)/, '');
    if (script) setEntry(manifest, 'scripts', 'prepare', prepare || undefined);
    if (dependency) setEntry(manifest, 'devDependencies', 'husky', undefined);
  };
  const edit = (text: string): string => text && edited(text, removeHusky);
  return planEdit(project, { part: 'hooks', name: MANIFEST, edit, detail: 'husky taken out' }).map((step) => ({
    ...step,
    apply: () => step.apply().then(() => fs.rmSync(addedFile(project))),
  }));
}
