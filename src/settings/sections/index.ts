import { section } from '../define.ts';
import { decompose, worktree } from './branches.ts';
import { commit } from './commit.ts';
import { engines } from './engines.ts';
import { guard } from './guard.ts';
import { hooks } from './hooks.ts';
import { lessons } from './lessons.ts';
import { policy } from './policy.ts';
import { protect } from './protect.ts';
import { release } from './release.ts';
import { sandbox } from './sandbox.ts';
import { sources } from './sources.ts';
import { state } from './state.ts';
import { topLevel } from './top-level.ts';

/** Every setting. A new section is one file beside this one, and one line here. */
export const schema = section({
  ...topLevel,
  commit,
  guard,
  policy,
  protect,
  release,
  hooks,
  sandbox,
  engines,
  sources,
  lessons,
  worktree,
  decompose,
  state,
});
