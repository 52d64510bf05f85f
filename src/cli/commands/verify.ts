import { verifySnapshots } from '../../features/repair/index.ts';
import { plural } from '../../platform/text/format.ts';
import { openProject } from '../../store/project.ts';
import { command } from '../command.ts';

export default command({
  arguments: '[SNAPSHOT]',
  description:
    'With no id, it checks every snapshot. It recomputes each state hash, and exits 1 if anything is damaged.',
  examples: ['clawback verify', 'clawback verify @0'],
  async run({ context, args: [name], terminal }) {
    const result = await verifySnapshots(await openProject(context, 'read'), name);
    const { ok, snapshots, problems } = result;
    const damaged = snapshots.filter((snapshot) => !snapshot.ok);
    for (const { id, damaged: parts } of damaged) {
      terminal.out(
        ['red', 'DAMAGED: '],
        `${id}: ${parts.slice(0, 5).join(', ')}${parts.length > 5 ? ` and ${parts.length - 5} more` : ''}`,
      );
    }
    for (const problem of problems) terminal.out(['red', 'DAMAGED: '], problem);
    const [only] = snapshots;
    if (ok && only && name !== undefined) terminal.out(`VERIFY: ${only.id} is sound (${only.hash})`);
    else terminal.out(`VERIFY: ${snapshots.length - damaged.length} of ${plural(snapshots.length, 'snapshot')} sound`);
    if (ok) return result;
    terminal.showError({ message: 'The store is damaged', details: [], hint: 'clawback doctor --fix' });
    terminal.markFailed();
    return result;
  },
});
