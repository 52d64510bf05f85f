import { amount, texts, toggle } from '../define.ts';
import { whenAdded, whenLowered, whenRemoved, whenSetTo } from '../trust-rules.ts';

const LESS_CAPTURED = 'captures less';
const LESS_KEPT = 'keeps snapshots for less time';

export const topLevel = {
  enabled: toggle({
    default: true,
    help: 'Take snapshots automatically',
    limit: 'most',
    trust: whenSetTo(false, 'turns automatic snapshots off'),
  }),
  retention_days: amount({
    default: 7,
    min: 0,
    help: 'Days that automatic snapshots are kept',
    limit: 'least',
    trust: whenLowered(LESS_KEPT),
  }),
  exclude_patterns: texts({
    default: [],
    help: 'Paths that snapshots leave out, as in .gitignore',
    trust: whenAdded(LESS_CAPTURED),
    joined: true,
  }),
  include_patterns: texts({
    default: [],
    help: 'Paths that snapshots hold although they are ignored and rebuildable',
    trust: whenRemoved(LESS_CAPTURED),
    lifts: 'exclude_patterns',
  }),
  max_file_size_mb: amount({
    default: Number.POSITIVE_INFINITY,
    min: 0,
    help: 'Larger files are skipped, and recorded as skipped',
    limit: 'most',
    trust: whenLowered(LESS_CAPTURED),
  }),
  max_files: amount({
    default: 1_000_000,
    min: 1,
    help: 'A project with more files to capture is refused',
    limit: 'most',
    trust: whenLowered(LESS_CAPTURED),
  }),
  checkpoint_on_stop: toggle({
    default: false,
    help: 'Make a checkpoint when an agent ends its turn',
    limit: 'most',
    trust: whenSetTo(true, 'makes commits'),
  }),
  auto_cleanup: toggle({
    default: true,
    help: 'Remove expired snapshots without being asked',
    limit: 'most',
    trust: whenSetTo(true, LESS_KEPT),
  }),
  keep_secrets: toggle({
    default: true,
    help: 'Keep sealed copies of secret files, such as .env',
    limit: 'most',
    trust: whenSetTo(false, LESS_CAPTURED),
  }),
  max_ignored_mb: amount({
    default: Number.POSITIVE_INFINITY,
    min: 0,
    help: 'Room in a snapshot for ignored files, small ones first',
    limit: 'most',
    trust: whenLowered(LESS_CAPTURED),
  }),
  max_store_gb: amount({
    default: Number.POSITIVE_INFINITY,
    min: 0,
    help: "The store's budget. Without it, a quarter of the disk",
    limit: 'most',
    // The default may be more or less than any number.
    trust: (wanted, held) => (wanted > held && Number.isFinite(wanted) ? undefined : LESS_KEPT),
  }),
  notifications: toggle({
    default: false,
    help: 'Raise a desktop notification when a call is blocked, or deletes 10 files or a repository',
  }),
  watcher: toggle({
    default: true,
    help: 'Use a resident watcher to make snapshots faster, and to save files between tool calls',
  }),
};
