import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import type { LeftOut } from '../../engine/capture/notices.ts';
import { takeSnapshot } from '../../engine/capture/take-snapshot.ts';
import { expandHome, isInside } from '../../platform/disk/paths.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { shellWord } from '../../platform/text/format.ts';
import { loadSettingsStrictly } from '../../settings/load-settings.ts';
import { setUserSetting } from '../../settings/set-setting.ts';
import { knownStores } from '../../store/descriptor.ts';
import { storeOfFolder } from '../../store/find-project.ts';
import { openProject, type Project } from '../../store/project.ts';
import { Timeline } from '../../store/timeline.ts';
import { folderNamed } from './folders.ts';

export interface ProtectedFolder {
  path: string;
  exists: boolean;
  /** When it was last saved, and what it then held. */
  saved: { at: string; files: number; bytes: number } | null;
}

const listedNames = async ({ home, warn }: Context): Promise<string[]> =>
  (await loadSettingsStrictly({ home, warn })).protect.folders;

const typedFolder = (context: Context, typed: string): string =>
  folderNamed(context, path.resolve(context.cwd, expandHome(typed, context.userHome)));

export async function listProtected(context: Context): Promise<ProtectedFolder[]> {
  const stores = knownStores(context.home);
  return (await listedNames(context)).map((name) => {
    const folder = folderNamed(context, name);
    const store = storeOfFolder(stores, folder);
    const last = store && new Timeline(store.dir).newest();
    const saved = last ? { at: last.at, files: last.files, bytes: last.bytes } : null;
    return { path: folder, exists: fs.existsSync(folder), saved };
  });
}

/** The project that protecting a folder means: itself, or the one that it is a part of. */
export async function projectToProtect(context: Context, typed: string): Promise<Project> {
  const folder = typedFolder(context, typed);
  if (!typed || !fs.statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    const problem = typed && fs.existsSync(folder) ? 'is not a folder' : 'does not exist';
    throw new ClawbackError('not_found', `${typed || 'A folder with no name'} ${problem}`, {
      hint: 'Name a folder: clawback protect ~/Documents',
    });
  }
  if (isInside(folder, context.userHome) || isInside(context.home, folder)) {
    const why = isInside(folder, context.userHome)
      ? 'holds too much to be looked at around every command'
      : "is clawback's own";
    throw new ClawbackError('refused', `${folder} ${why}`, {
      hint: 'Name the folders that matter: clawback protect ~/Documents',
    });
  }
  return openProject({ ...context, cwd: folder });
}

/** Saves a folder now, and from now on around every agent's commands. Returns how many files it holds, and has missed. */
export async function protectProject(
  project: Project,
): Promise<{ files: number; bytes: number; missed: number; leftOut: LeftOut[] }> {
  const { root, context } = project;
  const names = await listedNames(context);
  // First, so that a folder which cannot be saved is not listed.
  const { record, missed, leftOut } = await takeSnapshot(project, {
    kind: 'auto',
    command: 'protect',
    reason: 'protected',
  });
  const name = isInside(context.userHome, root) ? `~/${path.relative(context.userHome, root)}` : root;
  if (!names.some((each) => folderNamed(context, each) === root))
    await setUserSetting(context.home, 'protect.folders', [...names, name]);
  return { files: record.files, bytes: record.bytes, missed, leftOut };
}

/** Takes folders off the list, and returns them. Their snapshots stay. */
export async function unprotectFolders(context: Context, typed: string[], { dryRun = false } = {}): Promise<string[]> {
  const names = await listedNames(context);
  const folders = typed.map((each) => typedFolder(context, each));
  const unknown = folders.find((folder) => !names.some((name) => folderNamed(context, name) === folder));
  if (unknown)
    throw new ClawbackError('not_found', `${shellWord(unknown)} is not a protected folder`, {
      hint: 'To list them: clawback protect',
    });
  const rest = names.filter((name) => !folders.includes(folderNamed(context, name)));
  await setUserSetting(context.home, 'protect.folders', rest.length > 0 ? rest : undefined, { dryRun });
  return folders;
}
