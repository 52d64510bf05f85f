import type { RuleTable } from '../table.ts';

export const backups: RuleTable = {
  title: 'Sync and backup tools',
  rule: 'delete-backup',
  why: 'This deletes backups, or files at the other end of a sync, and no snapshot can return them.',
  safeWay: 'Copy without deleting, or show the user what a dry run says.',
  rows: [
    {
      programs: 'rsync',
      stops: ['--del|--delete* ** <remote> $'],
      except: ['-n', '-b|--backup|--backup-dir', '--list-only'],
    },
    {
      programs: 'rclone',
      stops: ['purge|delete|deletefile|cleanup|dedupe', 'sync|bisync * <remote>'],
      except: ['-n', 'sync --backup-dir'],
    },
    { programs: 'lftp', stops: ['-e|-c=*mirror*--delete*|rm*'] },
    { programs: 'restic rustic', stops: ['forget|prune', 'rewrite --forget', 'key remove'], except: ['-n'] },
    { programs: 'borg', stops: ['delete|prune|compact|recreate|rdelete|repo-delete'], except: ['-n'] },
    { programs: 'borgmatic', stops: ['** delete|prune|compact|recreate|rdelete|repo-delete'], except: ['-n'] },
    { programs: 'kopia', stops: ['snapshot delete|expire --delete|--unsafe-ignore-source', 'blob|content delete'] },
    { programs: 'duplicity', stops: ['remove-* --force'] },
    // Its -d is a dry run after `prune`, but before it only turns debugging on.
    { programs: 'duplicacy', stops: ['prune'] },
    { programs: 'tarsnap', stops: ['-d|--nuke'] },
    { programs: 'velero', stops: ['backup|schedule delete', 'delete backup|backups'] },
    { programs: 'pgbackrest', stops: ['expire|stanza-delete'] },
    { programs: 'wal-g', stops: ['delete --confirm'] },
    { programs: 'barman', stops: ['delete'] },
    { programs: 'tmutil', stops: ['delete|deletelocalsnapshots|thinlocalsnapshots'] },
    { programs: 'timeshift snapper', stops: ['--delete|--delete-all', 'delete|remove|rm'] },
    { programs: 'dvc', stops: ['gc -c|--cloud'], except: ['--dry'] },
  ],
  examples: {
    stops: [
      'rsync -az --delete-after site/ web1:/srv/site/',
      'rclone sync photos vault:photos',
      'restic -r /mnt/copies forget --keep-last 2 --prune',
      'borg delete ::monday',
      'velero backup delete nightly',
      'rsync -a --delete site/ web1:/srv/site/ -h',
      'restic forget --keep-last 2 --dry-run=0',
      'borgmatic create prune',
      'duplicacy -d prune -id laptop -r 6',
      'snapper rm 12-40',
    ],
    passes: [
      'rsync -az site/ web1:/srv/site/',
      'rsync -azn --delete site/ web1:/srv/site/',
      'rclone copy photos vault:photos',
      'restic forget --keep-last 2 --dry-run',
      'borg list',
      'duplicacy prune -r 6 -dry-run',
      'restic forget -h',
    ],
  },
};
