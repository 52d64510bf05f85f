import { exportTimeline } from '../../features/mirror/index.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';
import { printSent, tellWhatGoes } from '../terminal/mirror-result.ts';

export default command({
  arguments: '<FILE>',
  description:
    'The file is a git bundle, for `clawback import`. Ignored files go encrypted, and a secret stops the export.',
  changes: true,
  examples: ['clawback export ../app.bundle'],
  async run({ context, args: [file = ''], options: { dryRun }, terminal }) {
    const project = await openProject(context, 'read');
    tellWhatGoes(terminal);
    return printSent(terminal, 'EXPORT', await exportTimeline(project, file, { dryRun }), dryRun);
  },
});
