import type { RuleTable } from '../table.ts';

export const forges: RuleTable = {
  title: 'Forges',
  rule: 'destroy-cloud',
  why: 'This deletes something on a forge, which keeps no copy that a snapshot could return.',
  safeWay: 'Close or archive it, and leave the deleting to the user.',
  rows: [
    {
      programs: 'gh glab',
      stops: [
        'repo|release|issue|gist|project|codespace|snippet|mr|ssh-key|gpg-key delete',
        'release delete-asset',
        'repo sync --force *',
        'api -X|--method=DELETE',
        'api <sends-deletion>',
      ],
      except: [
        // Each has enough of its path that a repository of that name is not taken for it.
        'api */*/*/comments/*|*/*/*/labels/*|*/*/*/reactions/*|*/actions/caches*|*user/starred/*',
        'api */issues/*/assignees|*/issues/*/lock|*/pulls/*/requested_reviewers|*repos/*/*/subscription|*/threads/*/subscription',
      ],
    },
    { programs: 'hub', stops: ['delete', 'release delete'] },
    { programs: 'tea', stops: ['repo|repos|release|releases|org delete|rm'] },
    { programs: 'svn', stops: ['delete|del|rm|remove <remote>'] },
  ],
  examples: {
    stops: [
      'gh release delete v2.1.0 --cleanup-tag',
      'glab repo delete team/site',
      'gh api --method DELETE orgs/team/packages/npm/site',
      'gh api -X DELETE repos/team/subscription',
    ],
    passes: [
      'gh issue close 7',
      'gh cache delete --all',
      'gh api -X DELETE repos/team/site/issues/7/labels/stale',
      'gh api -X DELETE repos/team/site/subscription',
    ],
  },
};
