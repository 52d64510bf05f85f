import { unprotectFolders } from '../../features/protect/index.ts';
import { command, dryRunOption } from '../command.ts';

export default command({
  arguments: '<DIR...>',
  description: 'Its snapshots stay. To delete those too: clawback -C DIR uninstall --project --purge',
  options: dryRunOption,
  examples: ['clawback unprotect ~/Documents'],
  async run({ context, args, options: { dryRun }, terminal }) {
    const removed = await unprotectFolders(context, args, { dryRun });
    for (const folder of removed)
      terminal.out(
        dryRun
          ? `DRY-RUN: Would stop protecting ${folder}`
          : `UNPROTECT: ${folder} is no longer saved with every command. Its snapshots stay.`,
      );
    return { removed, dryRun };
  },
});
