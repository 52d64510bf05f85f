import { section, text, texts } from '../define.ts';
import { unlessEmpty } from '../trust-rules.ts';

export const worktree = section({
  copy: texts({
    default: [],
    help: 'Ignored files that a new worktree gets a copy of, as .gitignore patterns',
    trust: unlessEmpty('copies ignored files'),
  }),
  setup: text({
    default: '',
    help: 'A shell command that runs in each new worktree',
    trust: unlessEmpty('runs a command in new worktrees'),
  }),
});

export const decompose = section({
  build: text({
    default: '',
    help: 'A shell command that must pass at each commit marked `build`; empty means commit.validate',
    trust: unlessEmpty('runs a command at each commit'),
  }),
});
