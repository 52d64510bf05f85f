import fs from 'node:fs';
import path from 'node:path';
import manifest from '../../../package.json' with { type: 'json' };
import { makePrivateFolder, syncAll, syncPath, writeAtomically } from '../disk/durable.ts';
import { acquireLock } from '../disk/folder-lock.ts';
import { listIfPresent, lstatIfPresent, readIfPresent } from '../disk/read.ts';
import { uniqueName } from '../disk/temporary.ts';
import { protectTree, unprotectTree } from '../disk/write-protect.ts';
import { ClawbackError } from '../errors/clawback-error.ts';
import { packageRoot } from '../package-root.ts';
import { shellWord } from '../text/format.ts';
import { CODE_CACHE } from './code-cache.ts';
import { hookScript, shellScript } from './hook-script.ts';
import { contentHash, type PackageFile, readPackageFiles } from './package-files.ts';
import { wantsRecovery, writeRecoveryKit } from './recovery-kit.ts';

const DRAFT = '.draft-';
/** A file in a copy that the launcher no longer runs. Its time says since when. */
const RETIRED = '.retired';
/** A server that started from an old copy goes on loading chunks from it, so it is kept for a while. */
const GRACE_MS = 7 * 24 * 60 * 60 * 1000;

/** Where `installRuntime` puts the launcher. The path stays the same through upgrades. */
export function launcherPath({ home }: { home: string }): string {
  return path.join(home, 'bin', 'clawback');
}

async function writeCopy(copy: string, files: PackageFile[]): Promise<void> {
  const runtime = path.dirname(copy);
  const draft = path.join(runtime, DRAFT + uniqueName());
  const written = new Set([draft]);
  for (const { name, bytes, executable } of files) {
    const file = path.join(draft, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, bytes, { mode: executable ? 0o755 : 0o644 });
    written.add(file).add(path.dirname(file));
  }
  await syncAll(written);
  // A copy that is already there has been damaged. As a draft, it goes with the next sweep.
  if (lstatIfPresent(copy)) fs.renameSync(copy, path.join(runtime, DRAFT + uniqueName()));
  fs.renameSync(draft, copy);
  await syncPath(runtime);
}

function launcherText(context: { home: string }, copy: string): string {
  const values: Record<string, string> = { HOME: context.home, COPY: copy, NODE: process.execPath };
  return fs
    .readFileSync(path.join(copy, 'hooks/runtime-launcher.sh'), 'utf8')
    .replace(/'@(HOME|COPY|NODE)@'/g, (_, key: string) => shellWord(values[key] ?? ''));
}

/** Whether the launcher names no copy whose files still match the hash in its name. False if none was installed. */
export function runtimeIsDamaged(context: { home: string }): boolean {
  const runtime = path.join(context.home, 'runtime');
  const launcher = readIfPresent(launcherPath(context))?.toString();
  if (launcher === undefined) return false;
  const name = listIfPresent(runtime).find((each) => /-[0-9a-f]{12}$/.test(each) && launcher.includes(each));
  return !name?.endsWith(`-${contentHash(readPackageFiles(path.join(runtime, name)))}`);
}

async function writeLauncher(context: { home: string }, copy: string): Promise<void> {
  const text = launcherText(context, copy);
  const launcher = launcherPath(context);
  makePrivateFolder(path.dirname(launcher));
  // The launcher's link to a Node that stood in for a broken one. The one that runs this works.
  fs.rmSync(path.join(path.dirname(copy), '.node'), { force: true });
  if (readIfPresent(launcher)?.toString() === text) fs.chmodSync(launcher, 0o755);
  else await writeAtomically(launcher, text, { mode: 0o755 });
}

/** The script that agent hosts run speaks to the copy, so the two are upgraded together. Only `install` creates it. */
async function refreshHookScript(context: { home: string }, copy: string, creates: boolean): Promise<void> {
  const installed = readIfPresent(hookScript(context));
  if (!installed && !creates) return;
  const script = shellScript(context, 'agent-hook.sh', copy);
  if (creates || !installed?.equals(script)) await writeAtomically(hookScript(context), script, { mode: 0o755 });
}

function sweep(current: string): void {
  fs.rmSync(path.join(current, RETIRED), { force: true });
  for (const name of listIfPresent(path.dirname(current))) {
    const folder = path.join(path.dirname(current), name);
    if (name.startsWith(DRAFT)) fs.rmSync(folder, { recursive: true, force: true });
    if (folder === current || !/^\d.*-[0-9a-f]{12}$/.test(name)) continue;
    const retired = lstatIfPresent(path.join(folder, RETIRED));
    if (!retired) fs.writeFileSync(path.join(folder, RETIRED), '');
    else if (Date.now() - retired.mtimeMs > GRACE_MS) fs.rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * Copies this clawback into `CLAWBACK_HOME`, out of reach of the project, npx's cache and Node's version managers.
 * Returns the path of the launcher that runs it, which exits 127 if the copy or Node is missing.
 * Calling it again upgrades or repairs the copy.
 */
export async function installRuntime(
  context: { home: string; userHome?: string },
  { withHookScript = false } = {},
): Promise<string> {
  const files = readPackageFiles(packageRoot());
  if (!files.some(({ name }) => name === 'dist/bin/clawback.js')) {
    throw new ClawbackError('not_found', `clawback is not built in ${packageRoot()}`, { hint: 'npm run build' });
  }
  const hash = contentHash(files);
  const runtime = path.join(context.home, 'runtime');
  const copy = path.join(runtime, `${manifest.version}-${hash}`);
  makePrivateFolder(runtime);
  const lock = await acquireLock(path.join(runtime, '.lock'), { waitMs: 60_000 });
  if (!lock) {
    throw new ClawbackError('busy', `Another clawback is still installing itself in ${runtime}`, {
      hint: 'Run the command again when it has finished.',
    });
  }
  const bin = path.dirname(launcherPath(context));
  try {
    for (const folder of [bin, runtime]) unprotectTree(folder);
    if (contentHash(readPackageFiles(copy)) !== hash) await writeCopy(copy, files);
    await writeLauncher(context, copy);
    await refreshHookScript(context, copy, withHookScript);
    sweep(copy);
    if (wantsRecovery(context)) {
      fs.mkdirSync(path.join(copy, CODE_CACHE), { recursive: true });
      for (const folder of [bin, copy]) protectTree(folder, CODE_CACHE);
      await writeRecoveryKit(context);
    }
  } finally {
    lock.release();
  }
  return launcherPath(context);
}
