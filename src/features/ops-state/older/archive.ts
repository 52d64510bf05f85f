import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { extract, type Header } from 'tar-stream';
import { removeScratch } from '../../../platform/disk/tidy-up.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { fromRaw, type RawPath, toRaw } from '../../../platform/text/raw-path.ts';
import { copyDatabase } from '../../../sources/sqlite/copy-database.ts';
import { SIDECAR_SUFFIXES } from '../../../sources/sqlite/database-file.ts';
import { readHeader } from '../../../sources/sqlite/header.ts';
import { findDamage } from '../../../sources/sqlite/inspect-copy.ts';
import { checksumOf } from '../format/checksum.ts';
import { byPath, type Contents, entryOf, SPECIAL, type StateEntry } from '../format/entries.ts';
import { damaged, escapeError, recordedChecksum, type StateManifest } from '../format/manifest.ts';
import { fileOf, relativeFileOf } from '../format/places.ts';
import { realPlace } from '../real-path.ts';
import { scratchPath } from '../repository/lock.ts';
import type { OpsState } from '../repository/ops-state.ts';

/** Members are unpacked under names of our own, so no name in an archive is ever used as a path. */
type Unpacked = Map<RawPath, StateEntry & { copy?: string }>;

/** Where a member belongs. Undefined for one that is not part of an item. */
function placeOf({ id, items }: StateManifest, member: RawPath): RawPath | undefined {
  const parts = member.split('/').filter((part) => part && part !== '.');
  if (member.startsWith('/') || parts.includes('..')) throw escapeError(id, member, 'leads out of its folder');
  const item = items.find(({ stored }) => `payload/${stored}` === parts.slice(0, 3).join('/'));
  return item && [item.path, ...parts.slice(3)].join('/');
}

/** macOS's tar keeps a file's extended attributes in a member of their own. */
const isAppleDouble = (name: RawPath, copy: string): boolean =>
  path.basename(name).startsWith('._') &&
  fs.statSync(copy).size < 1 << 20 &&
  fs.readFileSync(copy).toString('hex', 0, 4) === '00051607';

async function unpack(ops: OpsState, manifest: StateManifest): Promise<Unpacked> {
  const unpacked: Unpacked = new Map();
  const take = async (header: Header, body: AsyncIterable<Buffer>): Promise<void> => {
    const pax = (header.pax ?? {}) as Record<string, string>;
    const name = pax.path ? toRaw(pax.path) : header.name;
    const link = pax.linkpath ? toRaw(pax.linkpath) : (header.linkname ?? '');
    const place = placeOf(manifest, name);
    const copy = scratchPath(ops);
    ops.context.progress(`Unpacking ${fromRaw(place ?? name)}`);
    await fs.promises.writeFile(copy, body, { mode: 0o600 });
    if (!place || isAppleDouble(name, copy)) return;
    const facts = { mode: header.mode & 0o777, modifiedMs: header.mtime.getTime() };
    if (header.type === 'link') {
      const original = unpacked.get(placeOf(manifest, link) ?? '');
      if (!original?.copy) throw escapeError(manifest.id, name, 'leads out of its folder');
      fs.copyFileSync(original.copy, copy);
    }
    if (header.type === 'directory') unpacked.set(place, entryOf('dir', place, facts));
    else if (header.type === 'symlink') unpacked.set(place, entryOf('symlink', place, { detail: link }));
    else if (/^(file|link)$/.test(header.type)) unpacked.set(place, { ...entryOf('file', place, facts), copy });
    else unpacked.set(place, entryOf('skipped', place, { detail: SPECIAL }));
  };
  // The library's types leave out this option, which its README documents.
  const members = extract({ filenameEncoding: 'latin1' } as Parameters<typeof extract>[0]);
  const reading = pipeline(fs.createReadStream(fileOf(ops, manifest.id, 'tar.gz')), createGunzip(), members);
  reading.catch(() => {});
  try {
    for await (const member of members) await take(member.header, member as AsyncIterable<Buffer>);
    await reading;
  } catch (error) {
    if (error instanceof ClawbackError || (error as NodeJS.ErrnoException).syscall) throw error;
    throw damaged(manifest.id, `its archive cannot be read (${errorMessage(error)})`);
  }
  return unpacked;
}

/** The scripts copied a database and its journals as files. SQLite makes them one again, as it would after a crash. */
async function recoverDatabases(ops: OpsState, unpacked: Unpacked): Promise<void> {
  const { env, warn } = ops.context;
  for (const entry of [...unpacked.values()].sort(byPath)) {
    if (!entry.copy || !unpacked.has(entry.path) || !readHeader(entry.copy)) continue;
    for (const suffix of SIDECAR_SUFFIXES) {
      const sidecar = unpacked.get(entry.path + suffix)?.copy;
      if (sidecar && suffix !== '-shm') fs.renameSync(sidecar, entry.copy + suffix);
      unpacked.delete(entry.path + suffix);
    }
    const recovered = scratchPath(ops);
    let damage: string | undefined;
    try {
      await copyDatabase(entry.copy, recovered, env);
      removeScratch(entry.copy);
      Object.assign(entry, { kind: 'database', copy: recovered });
      damage = await findDamage(recovered, env);
    } catch (error) {
      if (!(error instanceof ClawbackError && error.kind === 'damaged')) throw error;
      damage = 'SQLite cannot open it';
    }
    if (damage)
      warn(`The archive's copy of ${fromRaw(entry.path)} is damaged, as a copy made during a write can be: ${damage}`);
  }
}

/** Format 1: checks the archive's checksum, and unpacks it in `restore-staging/`. */
export async function openArchive(ops: OpsState, manifest: StateManifest): Promise<Omit<Contents, 'places'>> {
  const { id, items, fields } = manifest;
  const archive = relativeFileOf(id, 'tar.gz');
  if (fields.snapshot_rel !== archive) throw escapeError(id, toRaw(fields.snapshot_rel ?? ''), `is not ${archive}`);
  for (const item of items) {
    if (!/^items\/\w+$/.test(item.stored)) throw escapeError(id, toRaw(item.stored), 'leads out of its folder');
    if (!item.path.startsWith('/')) throw escapeError(id, item.path, 'is not a plain absolute path');
    if (item.path.split('/').includes('..')) throw escapeError(id, item.path, 'leads out of its folder');
    item.path = realPlace(path.resolve(item.path));
  }
  if (!fs.existsSync(fileOf(ops, id, 'tar.gz'))) throw damaged(id, `${archive} is missing`);
  const checksum = recordedChecksum(ops, id);
  const hashFile = (file: string): Promise<string> => checksumOf(ops.context, fs.createReadStream(file), false);
  if ((await hashFile(fileOf(ops, id, 'tar.gz'))) !== checksum) throw damaged(id, `checksum mismatch in ${archive}`);

  const unpacked = await unpack(ops, manifest);
  const lost = items.find((item) => !unpacked.has(item.path));
  if (lost) throw damaged(id, `its archive lacks ${fromRaw(lost.path)}`);
  await recoverDatabases(ops, unpacked);
  for (const entry of unpacked.values()) {
    if (entry.copy) Object.assign(entry, { size: fs.statSync(entry.copy).size, digest: await hashFile(entry.copy) });
  }
  return {
    entries: [...unpacked.values()].sort(byPath),
    checksum,
    read: (entry) => fs.createReadStream(unpacked.get(entry.path)?.copy ?? ''),
  };
}
