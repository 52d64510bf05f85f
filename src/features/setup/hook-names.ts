/** The hooks that husky knows. They are passed on even if the repository has none yet, since it may get one. */
export const COMMON_HOOKS = [
  ...['pre-commit', 'pre-merge-commit', 'prepare-commit-msg', 'commit-msg', 'post-commit', 'pre-push', 'pre-auto-gc'],
  ...['applypatch-msg', 'pre-applypatch', 'post-applypatch'],
  ...['pre-rebase', 'post-rewrite', 'post-checkout', 'post-merge'],
];

/** Git runs these in the git directory, where a path from the checkout leads nowhere. */
export const RECEIVING_HOOKS = [
  'pre-receive',
  'update',
  'proc-receive',
  'post-receive',
  'post-update',
  'push-to-checkout',
];

/** These run very often, or change what git does by being there, so only those that exist are passed on. */
export const RARE_HOOKS = [
  ...RECEIVING_HOOKS,
  ...['reference-transaction', 'post-index-change', 'sendemail-validate'],
  ...['p4-changelist', 'p4-prepare-changelist', 'p4-post-changelist', 'p4-pre-submit'],
];

export const isHookName = (name: string): boolean => COMMON_HOOKS.includes(name) || RARE_HOOKS.includes(name);
