import { pinSnapshot } from '../features/retention/index.ts';
import { openProject } from '../store/project.ts';
import { type Command, command } from './command.ts';

export function pinCommand(name: 'pin' | 'unpin'): Command {
  const pinned = name === 'pin';
  return command({
    arguments: pinned ? '[SNAPSHOT]' : '<SNAPSHOT>',
    description: pinned
      ? 'With no snapshot named, it pins the newest. `clawback list` marks the pinned ones.'
      : undefined,
    changes: true,
    examples: [`clawback ${name} @1`, `clawback ${name} 3f9a1c`],
    async run({ context, args: [target = '@0'], options: { dryRun }, terminal }) {
      const pinning = await pinSnapshot(await openProject(context, 'read'), target, { pinned, dryRun });
      const { id, reason, changed } = pinning;
      const done = dryRun ? `DRY-RUN: Would ${name} ${id}` : `PIN: ${pinned ? 'Pinned' : 'Unpinned'} ${id}`;
      terminal.out(changed ? done : `PIN: ${id} is ${pinned ? 'pinned already' : 'not pinned'}`, ` — ${reason}`);
      return { ...pinning, dryRun };
    },
  });
}
