import type { Share } from '../../engine/turns/claims.ts';
import { type Moment, spansOf } from '../../engine/turns/spans.ts';
import { fromRaw, splitNul } from '../../platform/text/raw-path.ts';
import type { Project } from '../../store/project.ts';
import type { OperationRecord } from '../../store/records.ts';
import { repositoryAt } from '../repository/repository.ts';

export interface JobShares {
  /** What changed while the job ran, less what the timeline shows to be someone else's. Newest first. */
  own: Share[];
  /** The times at which another shell call or command ran beside it. Either may have made those changes. */
  contested: Share[];
}

async function committedBy({ root, context }: Project, { command, commit }: OperationRecord): Promise<string[]> {
  const git = command === 'commit' && commit && repositoryAt(root, context.env)?.git;
  if (!git) return [];
  const listing = ['diff-tree', '-r', '-z', '--root', '--name-only', '--no-commit-id', commit];
  return splitNul((await git.probe(listing)).stdout).map(fromRaw);
}

/** Divides a job's lifetime between the job and others. The agents and commands that it started count as the job. */
export async function jobShares(project: Project, job: OperationRecord, now: Moment): Promise<JobShares> {
  const spans = [];
  for (const span of spansOf(project.store, now)) {
    if (span.to.id === job.before) break;
    if (span.during.some(({ id }) => id === job.id)) spans.push(span);
  }
  const operations = new Map(spans.flatMap(({ during }) => during.map((each) => [each.id, each] as const)));
  const isOwn = (id: string | undefined): boolean => id === job.id || (!!id && isOwn(operations.get(id)?.job));
  // A call that began before the job and has not ended may be the very one that started it.
  const isOthers = ({ id, uncertain, at, files }: OperationRecord): boolean =>
    !isOwn(id) && (!uncertain || at > job.at || files !== undefined);

  const shares: JobShares = { own: [], contested: [] };
  // Whoever commits a file by name claims what was done to it until then.
  const committed: string[] = [];
  for (const { from, to, during, position } of spans) {
    const others = during.filter(isOthers);
    for (const operation of others) committed.push(...(await committedBy(project, operation)));
    const except = [...committed, ...others.flatMap(({ files }) => files ?? [])];
    const isContested = others.some(({ role, files }) => role !== 'record' && !files);
    shares[isContested ? 'contested' : 'own'].push({ from, to, position, except, git: false, undone: false });
  }
  return shares;
}
