// What the installed git hooks run: `git-hook NAME [git's arguments]`.
const HOOKS: Record<string, () => Promise<unknown>> = {
  'pre-commit': () => import('./git-hooks/pre-commit.ts'),
  'commit-msg': () => import('./git-hooks/commit-msg.ts'),
  'pre-push': () => import('./git-hooks/pre-push.ts'),
  install: () => import('./git-hooks/install.ts'),
  repair: () => import('./git-hooks/install.ts'),
};

const name = process.argv[2] ?? '';
if (!HOOKS[name]?.()) {
  console.error(`ERROR: clawback has no git hook named ${name}\nHint: clawback setup`);
  process.exitCode = 1;
}
