import type { RuleTable } from '../table.ts';

export const disks: RuleTable = {
  title: 'Disks',
  rule: 'delete-root',
  why: 'This erases a disk or a volume, which no snapshot holds.',
  safeWay: 'Work on an image file, and leave real disks to the user.',
  rows: [
    {
      programs: 'mkfs mkfs.* mke2fs mkswap mkntfs mkdosfs newfs newfs_* blkdiscard shred pvcreate pvremove',
      stops: ['** <disk>'],
      except: ['-n'],
    },
    { programs: 'dd', stops: ['** <disk>'] },
    { programs: 'wipefs', stops: ['-a|--all|-o|--offset ** <disk>'], except: ['-n|--no-act'] },
    { programs: 'sgdisk', stops: ['-Z|-z|--zap*|-o|--clear|-d|--delete ** <disk>'] },
    {
      programs: 'sfdisk fdisk gdisk',
      stops: ['<disk>'],
      except: ['-l|--list*|-d|--dump|-J|--json|-V|--verify|-F|-s|-n|--no-act'],
    },
    { programs: 'parted', stops: ['<disk> ** mklabel|mktable|rm'] },
    { programs: 'cryptsetup', stops: ['luksFormat|erase|luksErase|luksKillSlot ** <disk>'] },
    { programs: 'badblocks', stops: ['-w ** <disk>'] },
    { programs: 'hdparm', stops: ['--security-erase*'] },
    { programs: 'nvme', stops: ['format|sanitize|delete-ns'] },
    { programs: 'mdadm', stops: ['--zero-superblock|--create|-C'] },
    { programs: 'lvremove vgremove lvreduce', stops: ['*'], except: ['-t|--test'] },
    { programs: 'zfs zpool', stops: ['destroy|labelclear', 'rollback -r|-R'], except: ['-n'] },
    { programs: 'btrfs', stops: ['subvolume|subvol|sub delete|del'] },
    {
      programs: 'diskutil',
      stops: ['erase*|zeroDisk|randomDisk|secureErase|partitionDisk|reformat', 'apfs delete*|erase*'],
    },
  ],
  examples: {
    stops: [
      'wipefs --all /dev/sdc',
      'parted -s /dev/vdb mklabel gpt',
      'zfs destroy -r tank/photos',
      'diskutil eraseDisk APFS Blank disk4',
    ],
    passes: [
      'wipefs /dev/sdc',
      'fdisk -l /dev/sdc',
      'mkfs.vfat boot.img',
      'dd if=/dev/sdc of=copy.img',
      'zfs destroy -nv tank/photos',
    ],
  },
};
