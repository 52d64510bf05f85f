import type { Context } from '../../context/context.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { DATABASES } from '../../sources/databases/state.ts';
import type { Project } from '../../store/project.ts';
import { findDamage } from '../../store/snapshot-damage.ts';
import { checkpointIds, readListing, readManifest } from './format/manifest.ts';
import { findMismatches, openCheckpoint } from './open-checkpoint.ts';
import { clearScratch } from './repository/lock.ts';
import { type OpsState, type OpsStateOptions, openOpsState } from './repository/ops-state.ts';
import { resolveCheckpoint } from './resolve-checkpoint.ts';
import { withCheckpoints } from './stored/with-checkpoints.ts';

export interface StateVerdict {
  id: string;
  ok: boolean;
  /** False for a manifest-only checkpoint too. */
  restorable: boolean;
  /** Recomputed: what `checkpointState` gave, or an archive's checksum. */
  hash: string | null;
  problems: string[];
}

async function verifyOne(
  ops: OpsState,
  project: Project,
  id: string,
  verdicts: Map<string, boolean>,
): Promise<StateVerdict> {
  try {
    const manifest = readManifest(ops, id);
    const { mode, format, fields } = manifest;
    // An archive's databases were copied as files, so a sound archive can hold a torn one.
    const problems: string[] = [];
    const listening = { ...ops, context: { ...ops.context, warn: (message: string) => problems.push(message) } };
    const contents = await openCheckpoint(listening, project, manifest);
    if (format > 2) readListing(ops, manifest);
    const entries = mode === 'snapshot' ? contents.entries : [];
    const mismatches = await findMismatches(ops, contents, entries, format === 1 ? undefined : verdicts);
    problems.push(...mismatches.map((name) => `Checksum mismatch in ${name}`));
    if (contents.snapshot?.sources.size)
      problems.push(
        ...(await findDamage(project.store, contents.snapshot))
          .filter((at) => at.startsWith(`${DATABASES}:`))
          .map((at) => `Damage in ${at}`),
      );
    const hash = format === 1 && mode !== 'snapshot' ? null : `sha256:${fields.files_sha256 ?? contents.checksum}`;
    return { id, ok: problems.length === 0, restorable: problems.length === 0 && mode === 'snapshot', hash, problems };
  } catch (error) {
    if (!(error instanceof ClawbackError) || !['damaged', 'refused'].includes(error.kind)) throw error;
    return { id, ok: false, restorable: false, hash: null, problems: [error.message] };
  } finally {
    clearScratch(ops);
  }
}

/** Reads back these checkpoints, or all, and checks every checksum. */
export async function verifyState(
  context: Context,
  ids: string[] = [],
  options: OpsStateOptions = {},
): Promise<StateVerdict[]> {
  const ops = openOpsState(context, options);
  return withCheckpoints(ops, async (project) => {
    const shared = new Map<string, boolean>();
    const verdicts: StateVerdict[] = [];
    for (const id of ids.length > 0
      ? ids.map((given) => resolveCheckpoint(ops, given, { anyProfile: true }))
      : checkpointIds(ops)) {
      verdicts.push(await verifyOne(ops, project, id, shared));
    }
    // The next checkpoint then reads every file, and writes anew whatever is damaged.
    if (project.store.exists && verdicts.some(({ ok }) => !ok))
      await project.store.withLock(async (writer) => writer.dropCache());
    return verdicts;
  });
}
