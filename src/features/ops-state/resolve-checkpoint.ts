import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { StateManifest } from './format/manifest.ts';
import { checkpointIds, readManifests } from './format/manifest.ts';
import type { OpsState } from './repository/ops-state.ts';
import { commandFor, projectField } from './repository/ops-state.ts';

const profileOf = ({ fields }: StateManifest): string => fields.profile ?? 'none';

interface LatestChoice {
  profile?: string;
  /** For a command that only reads, where the newest of any profile does no harm. */
  anyProfile?: boolean;
}

/** The newest that was asked for and can be restored, unless that could be another project's or profile's. */
function latest(ops: OpsState, { profile, anyProfile }: LatestChoice): string | undefined {
  const here = projectField(ops);
  const all = readManifests(ops, ({ message }) => ops.context.warn(`${message}. \`latest\` passes it over.`))
    .filter(({ mode, fields }) => mode === 'snapshot' && !fields.before_restore)
    .filter((each) => profile === undefined || profileOf(each).split(',').includes(profile));
  const newestOwn = here ? all.findLastIndex(({ fields }) => fields.project === here) : -1;
  // One that names no project may be this one's, which matters only if it is newer than those that are.
  const meant = all.filter(({ fields: { project } }, at) => !here || (project ? project === here : at > newestOwn));
  const kindOf = (each: StateManifest): string =>
    `profile ${profile ?? profileOf(each)}${each.fields.project ? `, in ${each.fields.project}` : ''}`;
  const choices = new Map((meant.length > 0 ? meant : all).map((each) => [kindOf(each), each]));
  const kinds = anyProfile ? new Set(meant.map(({ fields }) => fields.project)) : choices;
  if (all.length === 0 || (meant.length > 0 && kinds.size === 1)) return meant.at(-1)?.id;
  const problem = meant.length > 0 ? '`latest` could mean several checkpoints' : 'This project has taken no checkpoint';
  throw new ClawbackError('usage', problem, {
    details: [...choices].map(([kind, { id, name }]) => `${id}  ${name} (${kind})`),
    hint: 'Give the id of the one that you mean.',
  });
}

/** A whole id, a start or an end that only one has, or `latest`. */
export function resolveCheckpoint(ops: OpsState, given: string, choice: LatestChoice): string {
  const ids = checkpointIds(ops);
  if (ids.includes(given)) return given;
  const matches =
    given === 'latest'
      ? [latest(ops, choice)]
      : ids.filter((id) => given.length >= 4 && (id.startsWith(given) || id.endsWith(given)));
  const [only, second] = matches;
  const hint = commandFor(ops, 'state', 'list');
  if (!only) throw new ClawbackError('not_found', `Checkpoint ${given} not found in ${ops.dir}`, { hint });
  if (second)
    throw new ClawbackError('usage', `${given} fits several checkpoints`, { details: matches.map(String), hint });
  return only;
}
