import { builtIn } from './built-in.ts';

const UPWARDS = /(^!?|\/)\.\.(\/|$)/;
const NEVER_MATCHES = 'with ".." it would never match: start it in the project, or with ~/';

export const denyPaths = builtIn({
  summary: 'Stops edits and shell commands that change these paths',
  types: ['before_tool', 'tool_selection'],
  options: (zod) =>
    zod.strictObject({
      paths: zod
        .array(
          zod
            .string()
            .trim()
            .min(1)
            .refine((each) => !UPWARDS.test(each), NEVER_MATCHES),
        )
        .min(1),
      reads: zod.boolean().optional(),
      reason: zod.string().optional(),
    }),
  async run({ data, config: { paths, reads = false, reason = '' } }, { scope }) {
    const { DeniedPaths } = await import('./denied-paths.ts');
    const denied = new DeniedPaths(paths, scope);
    const named = data.kind === 'edit' || reads ? data.paths.map((path) => ({ path, whole: false })) : [];
    if (data.command) {
      const { pathsOfCommand } = await import('./paths-of-command.ts');
      named.push(...pathsOfCommand(data.command, { ...scope.context, cwd: data.cwd }, reads));
    }
    for (const { path, whole } of named) {
      const found = denied.find(path, whole);
      if (found) return { stop: `${found} may not be ${reads ? 'read or changed' : 'changed'}. ${reason}` };
    }
    return undefined;
  },
});
