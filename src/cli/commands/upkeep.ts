import { runUpkeep } from '../../features/retention/index.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';

export default command({
  examples: ['clawback upkeep'],
  async run({ context }) {
    await runUpkeep(await openProject(context));
    return {};
  },
});
