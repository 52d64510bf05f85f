import { builtIn, expressions } from './built-in.ts';

export const denyCommands = builtIn({
  summary: 'Stops shell commands that run these programs',
  types: ['before_tool', 'tool_selection'],
  options: (zod) =>
    zod
      .strictObject({
        commands: zod.array(zod.string().trim().min(1)).optional(),
        patterns: expressions(zod).optional(),
        reason: zod.string().optional(),
      })
      .refine(({ commands, patterns }) => commands?.length || patterns?.length, 'it needs commands or patterns'),
  async run({ data, config }, { scope }) {
    if (!data.command) return undefined;
    const { deniedCommand } = await import('./denied-command.ts');
    const found = deniedCommand(data.command, { ...scope.context, cwd: data.cwd }, config);
    return found ? { stop: `\`${found}\` may not be run. ${config.reason ?? ''}` } : undefined;
  },
});
