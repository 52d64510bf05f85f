import { importTimeline, mirrorKeyFile } from '../../features/mirror/index.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { printReceived } from '../terminal/mirror-result.ts';

export default command({
  arguments: '<FILE>',
  description: 'It changes nothing in the project: restore does that.',
  changes: true,
  examples: ['clawback import ../app.bundle'],
  async run({ context, args: [file = ''], options: { dryRun }, terminal }) {
    const received = await importTimeline(await openProject(context), file, { dryRun });
    return printReceived(terminal, 'IMPORT', received, { dryRun, keyFile: mirrorKeyFile(context) });
  },
});
