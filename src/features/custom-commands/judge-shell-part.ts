import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import type { SnapshotRecord } from '../../store/records.ts';
import { enforce, judgeCommand, parseCommand } from '../policy/index.ts';
import type { BoundArguments } from './bind-arguments.ts';
import type { CustomCommand } from './custom-command.ts';
import { argumentVariables, fillParts } from './fill-parts.ts';

const PROBE = 'clawback-probe';
/** Between them, these would start the probe from inside any kind of quotes. They are only ever parsed. */
const PROBES = [`x$(${PROBE})`, `x'$(${PROBE})'`];

/** Throws if a shell part hands an argument to `eval`, `sh -c` or `ssh` as code: no quoting could keep it text there. */
export function refuseArgumentsAsCode({ root, context }: Project, command: CustomCommand, args: BoundArguments): void {
  for (const probe of args.length > 0 ? PROBES : []) {
    const probes = args.map(() => probe);
    const where = { ...context, cwd: root, env: { ...context.env, ...argumentVariables(probes) } };
    const scripts = fillParts(command, probes).flatMap(({ script }) => script ?? []);
    if (!scripts.some((script) => parseCommand(script, where).calls.some(({ name }) => name === PROBE))) continue;
    throw new ClawbackError(
      'settings',
      `${command.file} passes an argument to another shell, which would read it as code`,
      {
        hint: `Pass it as a parameter: sh -c 'echo "$1"' sh {{arg1}}`,
      },
    );
  }
}

/** A custom command must be no way round the rules that block an agent's own commands. */
export async function judgeShellPart(project: Project, text: string, snapshot?: SnapshotRecord): Promise<void> {
  const { root: cwd, context, settings } = project;
  const situation = { context, settings, project, snapshot: async () => snapshot };
  const verdict = await judgeCommand(parseCommand(text, { ...context, cwd }), situation);
  const [denial, ...details] = (await enforce(verdict, { text, cwd }, situation))?.split('\n') ?? [];
  if (denial) throw new ClawbackError('refused', denial, { details });
}
