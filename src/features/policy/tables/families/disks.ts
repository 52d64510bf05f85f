import type { RuleTable } from '../table.ts';

export const disks: RuleTable = {
  title: 'Disks',
  rule: 'delete-root',
  why: 'This erases a disk or a volume, which no snapshot holds.',
  safeWay: 'Work on an image file, and leave real disks to the user.',
  rows: [
    // With a value, -n is no dry run: it gives a label, a size or a number of passes.
    {
      programs: 'mkfs mkfs.* mkswap mkdosfs newfs newfs_* blkdiscard shred',
      stops: ['** <disk>'],
      except: ['-n|-N=<disk>'],
    },
    { programs: 'dd', stops: ['** <disk>'] },
    { programs: 'mke2fs mkntfs', stops: ['** <disk>'], except: ['-n'] },
    { programs: 'pvcreate pvremove', stops: ['** <disk>'], except: ['-t|--test'] },
    { programs: 'wipefs', stops: ['-a|--all|-o|--offset ** <disk>'], except: ['-n|--no-act'] },
    { programs: 'sgdisk', stops: ['-Z|-z|--zap*|-o|--clear|-d|--delete ** <disk>'] },
    { programs: 'sfdisk', stops: ['<disk>'], except: ['-l|--list*|-d|--dump|-J|--json|-V|--verify|-F|-s|-n|--no-act'] },
    { programs: 'fdisk gdisk', stops: ['<disk>'], except: ['-l|-x|--list*|-d|-s'] },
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
      'mkfs.vfat -n BOOT /dev/sdc1',
      'shred -n 1 /dev/sdc',
      'fdisk -n /dev/sdc',
    ],
    passes: [
      'wipefs /dev/sdc',
      'fdisk -l /dev/sdc',
      'mkfs.vfat boot.img',
      'dd if=/dev/sdc of=copy.img',
      'zfs destroy -nv tank/photos',
      'mkfs.ext4 -n /dev/sdc1',
      'mke2fs -n -b 4096 /dev/sdc1',
      'pvcreate -t /dev/sdc',
      'fdisk -x /dev/sdc',
    ],
  },
};
