import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { isInside, resolveExisting, upwards } from '../../../platform/disk/paths.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { shellWord } from '../../../platform/text/format.ts';
import { toRaw } from '../../../platform/text/raw-path.ts';
import { findProjectRoot } from '../../../store/find-project.ts';
import { placesStore } from '../../../store/places-project.ts';
import { escapeField, sha256 } from '../format/entries.ts';
import { isOpsState } from './rules.ts';

export interface OpsStateOptions {
  /** The ops-state folder. The default is `CLAWBACK_OPS_STATE_DIR`, else beside `workspace`, else in `~/.openclaw`. */
  opsState?: string;
}

/** Where state checkpoints are kept. It may not have been made yet. */
export interface OpsState {
  dir: string;
  context: Context;
  /** Undefined in the home folder, and in ops-state itself. */
  project: string | undefined;
}

/** A path as the user gave it, made absolute. A shell leaves the `~` of `--path=~/x` and of settings alone. */
export function givenPath({ cwd, userHome }: Context, given: string): string {
  if (!given) throw new ClawbackError('usage', 'A path is empty', { hint: 'Check the variable that holds it.' });
  const expanded = given.replace(/^~(?=\/|$)/, () => userHome);
  return path.resolve(cwd, expanded);
}

export function locateOpsState(context: Context, { opsState }: OpsStateOptions): OpsState {
  const enclosing = [...upwards(context.cwd)].find(isOpsState);
  const project = enclosing ? undefined : findProjectRoot(context);
  const beside = project && path.basename(project) === 'workspace' ? path.join(project, '../ops-state') : undefined;
  const chosen = opsState ?? (context.env.CLAWBACK_OPS_STATE_DIR || enclosing || beside || '~/.openclaw/ops-state');
  const dir = resolveExisting(givenPath(context, chosen));
  if (project && (isInside(project, dir) || isInside(dir, project))) {
    throw new ClawbackError('refused', `ops-state must lie outside the project: ${dir} overlaps ${project}`, {
      hint: "Name another folder with --ops-state DIR, or run the command from your project's folder.",
    });
  }
  return { dir, context, project };
}

/** Follows from the folder, so that an ops-state which was deleted finds its store again. */
export const defaultStoreName = ({ dir }: OpsState): string => `state-${sha256(dir).slice(0, 16)}`;

/** How a manifest names the project that took it. */
export const projectField = ({ project }: OpsState): string | undefined => project && escapeField(toRaw(project));

/** For commands that need checkpoints to be there. */
export function openOpsState(context: Context, options: OpsStateOptions): OpsState {
  const ops = locateOpsState(context, options);
  if (isOpsState(ops.dir) || fs.existsSync(path.join(ops.dir, 'manifests'))) return ops;
  if (placesStore(context, defaultStoreName(ops)).timeline.newest()) return ops;
  throw new ClawbackError('not_found', `There is no ops-state at ${ops.dir}`, {
    hint: 'Name it with --ops-state DIR, or make one: clawback init-ops-state',
  });
}

/** A command line that works from any folder. */
export function commandFor({ dir }: Pick<OpsState, 'dir'>, ...words: string[]): string {
  return ['clawback', ...words, '--ops-state', dir].map(shellWord).join(' ');
}
