import { listProtected, projectToProtect } from '../../features/protect/index.ts';
import { formatBytes, plural } from '../../platform/text/format.ts';
import { timeAgo } from '../../platform/text/time.ts';
import type { Project } from '../../store/project.ts';
import { command, dryRunOption, flag } from '../command.ts';
import { protectAndReport } from '../terminal/protect-folders.ts';
import { printTable } from '../terminal/table.ts';

export default command({
  arguments: '[DIR...]',
  description:
    'It is saved now, and around each command of any agent, as a project of its own. `undo` reverses a turn there too. With no folder, it lists those that are protected.',
  options: { list: flag('List the protected folders'), ...dryRunOption },
  examples: ['clawback protect ~/Documents', 'clawback protect'],
  async run({ context, args, options: { list, dryRun }, terminal }) {
    const projects: Project[] = [];
    for (const typed of args) projects.push(await projectToProtect(context, typed));
    for (const project of projects)
      if (dryRun) terminal.out(`DRY-RUN: Would protect ${project.root}`);
      else await protectAndReport(terminal, project);
    const folders = await listProtected(context);
    if (args.length > 0 && !list) return { folders, dryRun };
    const rows = folders.map(({ path, exists, saved }) => [
      path,
      exists ? (saved ? `${plural(saved.files, 'file')}, ${formatBytes(saved.bytes)}` : '') : 'missing',
      saved ? timeAgo(saved.at) : 'never',
    ]);
    if (rows.length > 0) printTable(terminal, rows, ['FOLDER', 'HOLDS', 'LAST SNAPSHOT']);
    else terminal.note('No folder is protected beside the projects. To add one: clawback protect DIR');
    return { folders, dryRun };
  },
});
