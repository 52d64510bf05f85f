import type { Context } from '../../context/context.ts';
import { parseRawDiff, RAW_DIFF } from '../repository/raw-diff.ts';
import type { Repository } from '../repository/repository.ts';
import { withBlobs } from './blob-reader.ts';
import type { Finding } from './change.ts';
import { guardSettings } from './guard-settings.ts';
import { allowances, distinct, inspectChanges } from './inspect.ts';
import { inspectMessage } from './inspect-message.ts';
import type { KnownValues } from './known-values.ts';
import { LOCAL_ONLY, localOnlyReason } from './local-only.ts';
import { storedChanges } from './stored-changes.ts';

const COMMITS_AT_ONCE = 200;
/** Once committed, these are only untidy, and not worth rewriting history for. They are still searched for secrets. */
const UNTIDY = ['log', 'cache', 'dependencies', 'large-binary', 'large-file', 'conflict-marker', 'daily-log'];
const REWRITE =
  'Nothing was pushed. Take it out of that commit (git rebase -i): a later commit would leave it in history';
const TAG_AGAIN = 'Nothing was pushed. Make the tag again with another message (git tag -fa)';

const LOCAL_BECAUSE = {
  setting: `${LOCAL_ONLY} is set`,
  workspace: 'it is an OpenClaw workspace with no remote',
  'ops-state': 'it holds runtime state',
};

interface Push {
  remote: string;
  /** What git gives a pre-push hook on standard input: our ref and its id, then the remote's. */
  refs: string;
  /** The ids of all the remote's refs, if it was asked. Otherwise our tracking branches tell what it has. */
  held?: string[];
}

function idsIn(refs: string, side: 'ours' | 'theirs'): string[] {
  const ids = refs.split('\n').map((line) => line.split(' ').at(side === 'ours' ? -3 : -1) ?? '');
  return ids.filter((id) => /[^0]/.test(id));
}

/** The commits that the remote lacks, oldest first. */
async function outgoing({ git }: Repository, { remote, refs, held }: Push): Promise<string[]> {
  const theirs = held ?? idsIn(refs, 'theirs');
  const input = [...idsIn(refs, 'ours'), ...theirs.map((id) => `^${id}`), ''].join('\n');
  // What only another remote has is scanned again: that one may be private, and this one public.
  const tracked = held ? [] : ['--not', `--remotes=${remote}/*`];
  return git.lines(['rev-list', '--reverse', '--ignore-missing', '--stdin', ...tracked], { input });
}

/** An annotated tag has a message of its own, which no hook has seen. */
async function inspectTags({ git }: Repository, refs: string, known: KnownValues): Promise<Finding[]> {
  if (!refs.includes('refs/tags/')) return [];
  const pushed = new Set(idsIn(refs, 'ours'));
  const format = '--format=%(objecttype) %(objectname) %(refname:lstrip=2) %(contents)%00';
  const findings: Finding[] = [];
  for (const record of (await git.text(['for-each-ref', format, 'refs/tags'])).split('\0')) {
    const [, id = '', name, message = ''] = /^\n?tag (\S+) (\S+) (.*)$/s.exec(record) ?? [];
    if (!pushed.has(id)) continue;
    for (const finding of await inspectMessage(message, known))
      findings.push({ ...finding, message: `tag ${name}: ${finding.message}`, advice: TAG_AGAIN });
  }
  return findings;
}

/** Why a push must not go ahead: the repository is local-only, or a commit would publish a secret or a database. */
export async function inspectPush(checkout: Repository, context: Context, push: Push): Promise<Finding[]> {
  const reason = await localOnlyReason(checkout, context);
  if (reason) {
    const lift = `If it may leave this machine, a person can run: clawback config set ${LOCAL_ONLY} false`;
    const message = `this repository is local-only, since ${LOCAL_BECAUSE[reason]}`;
    return [{ rule: 'local-only', message, advice: reason === 'ops-state' ? 'It never leaves this machine' : lift }];
  }
  // A push sends the real commits, whatever `git replace` shows in their place.
  const git = checkout.git.with({ GIT_NO_REPLACE_OBJECTS: '1' });
  const commits = await outgoing({ ...checkout, git }, push);
  const own = await guardSettings(checkout, context);
  const settings = {
    ...own,
    guard: { ...own.guard, allow: [...own.guard.allow, ...UNTIDY.map((rule) => `${rule}:**`)] },
  };
  const isAllowed = await allowances(settings);
  const findings = (await inspectTags(checkout, push.refs, own.known)).filter((finding) => !isAllowed(finding));
  await withBlobs(git, async (blobs) => {
    for (let done = 0; done < commits.length; done += COMMITS_AT_ONCE) {
      context.progress(`Checking commit ${done + 1} of ${commits.length}`);
      const input = `${commits.slice(done, done + COMMITS_AT_ONCE).join('\n')}\n`;
      const [diff, log] = await Promise.all([
        git.run(['diff-tree', '--stdin', '-r', '-c', '--root', ...RAW_DIFF], { input }),
        git.text(['log', '--stdin', '--no-walk=unsorted', '--no-show-signature', '-z', '--format=%H %h %B'], { input }),
      ]);
      const entries = parseRawDiff(diff.stdout);
      for (const record of log.split('\0').filter(Boolean)) {
        const [, id, commit, message = ''] = /^(\S+) (\S+) (.*)$/s.exec(record) ?? [];
        const changes = storedChanges(
          entries.filter((entry) => entry.commit === id),
          blobs,
        );
        const inFiles = distinct((await inspectChanges(changes, settings)).values());
        const inMessage = (await inspectMessage(message, own.known)).filter((finding) => !isAllowed(finding));
        for (const finding of [...inFiles, ...inMessage]) findings.push({ ...finding, commit, advice: REWRITE });
      }
    }
  });
  return findings;
}
