import { choice, section, text, toggle } from '../define.ts';
import { always, whenSetTo } from '../trust-rules.ts';

export const commit = section({
  style: choice(['conventional', 'conventional-strict', 'imperative', 'off'], {
    default: 'conventional',
    help: 'The rules for commit messages',
    trust: whenSetTo('off', 'checks no messages'),
  }),
  warn_only: toggle({
    default: false,
    help: 'A message that breaks the style gets a warning, not a refusal',
    trust: whenSetTo(true, 'blocks less'),
  }),
  validate: text({
    default: '',
    help: 'A shell command that must succeed before `clawback commit` commits',
    trust: always('changes the command that runs before a commit'),
  }),
  main_session_only: toggle({
    default: false,
    help: "Deny a subagent's commits",
    limit: 'least',
    trust: whenSetTo(false, 'blocks less'),
    blocksMore: true,
  }),
});
