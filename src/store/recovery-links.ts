// Each file that a recovery needs has a second name, a hard link, in the write-protected recovery folder. The stores
// themselves stay writable. A link goes only when clawback says so, never because its file has vanished.
import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder } from '../platform/disk/durable.ts';
import { listIfPresent, lstatIfPresent } from '../platform/disk/read.ts';
import { changeProtected, ensureProtected, removeProtected } from '../platform/disk/write-protect.ts';
import { errorCode } from '../platform/errors/system-error.ts';
import { RECOVERY_NOTE, recoveryFolder } from '../platform/runtime/recovery-folder.ts';

const STORE_FOLDERS = ['stores', 'places'];
const KEYS = ['seal.key', 'seal.spare', 'mirror.key'];
const USER_SETTINGS = ['config.toml', 'hooks.toml', 'rules', 'commands'];
const RECORDS = [
  'timeline.jsonl',
  'project.json',
  'project.copy.json',
  'lineages.json',
  'known-secrets.json',
  'databases.sealed',
  'settings',
];
/** A file in these is named after its content, so one that has a link already needs no look. */
const CONTENT = ['objects', 'borrowed', 'sealed'];

const keptAs = (home: string, file: string): string => path.join(recoveryFolder(home), path.relative(home, file));

export const hasRecovery = (home: string): boolean => fs.existsSync(recoveryFolder(home));

/** Says that links were put back. The hook tells the person, and removes it. */
export const deletionMark = (home: string): string => path.join(home, 'was-deleted');

function relink(file: string, kept: string): void {
  const draft = `${kept}.new`;
  fs.rmSync(draft, { force: true });
  fs.linkSync(file, draft);
  // What an earlier key sealed can be opened with no other. Renaming over a file would make ext4 flush it.
  if (/\.(key|spare)$/.test(kept) && !fs.readFileSync(kept).equals(fs.readFileSync(draft)))
    fs.renameSync(kept, `${kept}.replaced-${Date.now()}`);
  else fs.unlinkSync(kept);
  fs.renameSync(draft, kept);
}

/** Links these names of a folder, and all below them. With `byName`, a file that has a link is taken to be the same. */
function keepNames(folder: string, kept: string, names: string[], byName: boolean): void {
  const had = new Set(byName ? listIfPresent(kept) : []);
  const changes: (() => void)[] = [];
  for (const name of names) {
    if (had.has(name) && /[0-9a-f]{38}/.test(name)) continue;
    const [file, link] = [`${folder}/${name}`, `${kept}/${name}`];
    const stat = lstatIfPresent(file);
    if (stat?.isDirectory()) {
      // A repository's loose objects can fill 256 folders.
      if (byName && name.length === 2 && stat.mtimeMs < (lstatIfPresent(link)?.mtimeMs ?? 0)) continue;
      ensureProtected(link);
      keepNames(file, link, listIfPresent(file), byName);
    } else if (stat) {
      const old = lstatIfPresent(link);
      if (old?.ino !== stat.ino) changes.push(() => (old ? relink(file, link) : fs.linkSync(file, link)));
    }
  }
  if (changes.length > 0)
    changeProtected(kept, () => {
      for (const change of changes) change();
    });
}

function dropLinks(home: string, removed: string[]): void {
  const gone = removed.filter((file) => !lstatIfPresent(file));
  for (const folder of new Set(gone.map((file) => path.dirname(file)))) {
    const kept = keptAs(home, folder);
    if (!fs.existsSync(kept)) continue;
    changeProtected(kept, () => {
      for (const file of gone) if (path.dirname(file) === folder) fs.rmSync(keptAs(home, file), { force: true });
    });
    if (!fs.existsSync(folder) && listIfPresent(kept).length === 0)
      changeProtected(path.dirname(kept), () => fs.rmdirSync(kept));
  }
}

/** How much of a store may have changed: only its open `calls`, whatever a `snapshot` adds, or `any` file. */
export type StoreChange = 'calls' | 'snapshot' | 'any';

/** Brings a store's links up to date, and then drops those of the files that clawback has `removed`. */
export function keepStore(home: string, dir: string, change: StoreChange, removed: string[] = []): void {
  if (!hasRecovery(home) || !fs.existsSync(path.join(dir, 'timeline.jsonl'))) return;
  const kept = keptAs(home, dir);
  if (change !== 'calls' || !fs.existsSync(kept)) {
    ensureProtected(recoveryFolder(home));
    for (const folder of [path.dirname(kept), kept]) ensureProtected(folder);
    keepNames(home, recoveryFolder(home), [...KEYS, ...USER_SETTINGS], false);
    keepNames(dir, kept, CONTENT, change !== 'any');
    keepNames(dir, kept, RECORDS, false);
  }
  keepNames(dir, kept, ['calls.json'], false);
  dropLinks(home, removed);
}

/** For the stores that were there before the recovery folder. One that fails is tried again at its next snapshot. */
export function keepEverything(home: string): void {
  for (const folder of hasRecovery(home) ? STORE_FOLDERS : [])
    for (const name of listIfPresent(path.join(home, folder)).filter((each) => !each.startsWith('.')))
      try {
        keepStore(home, path.join(home, folder, name), 'any');
      } catch {
        // `status` says so.
      }
}

/** Whether a store's timeline, which is linked after all that it names, has its link. */
export const isKept = (home: string, dir: string): boolean =>
  lstatIfPresent(path.join(dir, 'timeline.jsonl'))?.ino ===
  lstatIfPresent(keptAs(home, path.join(dir, 'timeline.jsonl')))?.ino;

export function forgetStore(home: string, dir: string): void {
  const kept = keptAs(home, dir);
  if (fs.existsSync(kept)) changeProtected(path.dirname(kept), () => removeProtected(kept));
}

/** Puts back what is missing at a path or below it, and replaces nothing. The timeline comes last. */
function revive(home: string, file: string): void {
  const kept = keptAs(home, file);
  const stat = lstatIfPresent(kept);
  if (!stat) return;
  if (stat.isDirectory()) {
    makePrivateFolder(file);
    const names = listIfPresent(kept).filter((name) => !name.endsWith('.new'));
    for (const name of names.sort()) revive(home, path.join(file, name));
    return;
  }
  try {
    fs.linkSync(kept, file);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  }
}

export function reviveContent(home: string, dir: string): void {
  for (const name of CONTENT) revive(home, path.join(dir, name));
}

export function reviveEverything(home: string): void {
  // Otherwise it was the user who deleted a hook or a command, and it must not run again.
  const wasDeleted = !fs.existsSync(path.join(home, RECOVERY_NOTE)) || fs.existsSync(deletionMark(home));
  for (const name of [...KEYS, ...(wasDeleted ? USER_SETTINGS : []), ...STORE_FOLDERS, RECOVERY_NOTE])
    revive(home, path.join(home, name));
}

/** Puts everything back if something has deleted `CLAWBACK_HOME`, or the store in `dir`. Otherwise it costs a look or two. */
export function reviveIfDeleted(home: string, dir?: string): void {
  const probe = dir ? path.join(dir, 'timeline.jsonl') : path.join(home, RECOVERY_NOTE);
  if (!fs.existsSync(keptAs(home, probe)) || fs.existsSync(probe)) return;
  reviveEverything(home);
  fs.writeFileSync(deletionMark(home), '');
}
