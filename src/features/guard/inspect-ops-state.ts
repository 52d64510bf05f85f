import { fromRaw } from '../../platform/text/raw-path.ts';
import { objectionToContent, objectionToPath } from '../ops-state/repository/rules.ts';
import type { Repository } from '../repository/repository.ts';
import { type Change, type Finding, SNIFF_BYTES } from './change.ts';
import { type GuardSettings, inspectChanges } from './inspect.ts';

const ADVICE = 'Unstage it. ops-state commits only manifests, indexes and restore notes';

async function objectionTo({ path, after }: Change): Promise<string | undefined> {
  if (!after) return undefined;
  const byName = objectionToPath(fromRaw(path));
  if (byName) return byName;
  return after.kind === 'file' ? objectionToContent((await after.read(SNIFF_BYTES)).bytes) : `a ${after.kind}`;
}

/** `inspectChanges` under the ops-state marker: its own rules, which no setting lifts, and then the usual ones. */
export async function inspectOpsStateChanges(
  changes: Change[],
  settings: GuardSettings,
): Promise<Map<Change, Finding[]>> {
  const found = new Map<Change, Finding[]>();
  for (const change of changes) {
    const message = await objectionTo(change);
    if (message) found.set(change, [{ rule: 'ops-state', path: fromRaw(change.path), message, advice: ADVICE }]);
  }
  const rest = changes.filter((change) => !found.has(change));
  return new Map([...found, ...(await inspectChanges(rest, settings))]);
}

export async function inspectOpsStateRemotes({ git }: Repository): Promise<Finding[]> {
  return (await git.lines(['remote'])).map((remote) => ({
    rule: 'ops-state-remote',
    message: `ops-state must have no remote, but has "${remote}"`,
    advice: `Remove it: git remote remove ${remote}`,
  }));
}
