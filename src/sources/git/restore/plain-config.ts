import path from 'node:path';
import { joinRaw, type RawPath } from '../../../platform/text/raw-path.ts';
import { isPartialCopy } from '../../../store/borrowed.ts';
import type { RepositoryState } from '../../../store/manifest.ts';
import type { Snapshot } from '../../../store/snapshot.ts';

/** Whether the snapshot knows that there was a config, and does not hold it. */
export async function lacksConfig(source: Snapshot, { dir }: RepositoryState): Promise<boolean> {
  return (await source.entryAt(joinRaw(dir, 'config')))?.kind === 'skipped';
}

/** What git needs to open such a repository: its hash, how its refs are kept, and where its checkout is. */
export async function plainConfig(source: Snapshot, state: RepositoryState): Promise<RawPath> {
  const { dir, workTree, format } = state;
  const extensions = [
    ...(format === 'sha1' ? [] : [`\tobjectformat = ${format}`]),
    ...((await source.entryAt(joinRaw(dir, 'reftable'))) ? ['\trefstorage = reftable'] : []),
  ];
  const isApart = workTree !== undefined && dir !== joinRaw(workTree, '.git');
  const way = path.posix.relative(`/${dir}`, `/${workTree}`).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const lines = [
    '[core]',
    `\trepositoryformatversion = ${extensions.length > 0 ? 1 : 0}`,
    '\tbare = false',
    '\tlogallrefupdates = true',
    ...(isApart ? [`\tworktree = "${way}"`] : []),
    ...(extensions.length > 0 ? ['[extensions]', ...extensions] : []),
    // Without a remote that promises them, git takes the objects that a partial clone lacks for lost.
    ...(isPartialCopy(source.store, state) ? ['[remote "origin"]', '\tpromisor = true'] : []),
  ];
  return `${lines.join('\n')}\n`;
}
