import { mirrorKeyFile, pullMirror, pushMirror } from '../../features/mirror/index.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { openProject } from '../../store/project.ts';
import { command, group } from '../command.ts';
import { printReceived, printSent, tellWhatGoes } from '../terminal/mirror-result.ts';

const push = command({
  arguments: '<REMOTE>',
  description:
    'Send the snapshots that the remote lacks\nIgnored files go encrypted. The rest does not, so use a private remote. A secret stops the push.',
  changes: true,
  examples: ['clawback mirror push backup --dry-run', 'clawback mirror push git@example.com:me/app-timeline.git'],
  async run({ context, args: [remote = ''], options: { dryRun }, terminal }) {
    const project = await openProject(context, 'read');
    tellWhatGoes(terminal);
    if (!dryRun && !(await terminal.confirm('Send the timeline?', { unattended: true })))
      throw new ClawbackError('refused', 'Nothing was sent', { hint: 'To see what would go, add --dry-run.' });
    return printSent(terminal, 'MIRROR', await pushMirror(project, remote, { dryRun }), dryRun);
  },
});

const pull = command({
  arguments: '<REMOTE>',
  description:
    'Add the snapshots that other machines have pushed\nIt changes nothing in the project: restore does that.',
  changes: true,
  examples: ['clawback mirror pull backup', 'clawback mirror pull git@example.com:me/app-timeline.git'],
  async run({ context, args: [remote = ''], options: { dryRun }, terminal }) {
    const received = await pullMirror(await openProject(context), remote, { dryRun });
    return printReceived(terminal, 'MIRROR', received, { dryRun, keyFile: mirrorKeyFile(context) });
  },
});

export default group({
  description:
    "A remote is the name of one of the project's, a URL or a path. Its branches and tags are never touched.",
  subcommands: { push, pull },
});
