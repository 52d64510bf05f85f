import { type McpServer, type Prompt, ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type { Context } from '../../context/context.ts';
import { bindArguments } from '../../features/custom-commands/bind-arguments.ts';
import type { CustomCommand } from '../../features/custom-commands/custom-command.ts';
import { findCustomCommand, listCustomCommands } from '../../features/custom-commands/list-custom-commands.ts';
import { planCustomCommand, runCustomCommand } from '../../features/custom-commands/run-custom-command.ts';
import { openScope } from '../../features/extensions/scope.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { openProject } from '../../store/project.ts';
import { redactorOf } from '../../store/project-secrets.ts';

function promptOf({ name, title, description, args, variadic }: CustomCommand): Prompt {
  const declared = args.map((each) => ({
    name: each.name,
    description: each.description,
    required: each.default === undefined,
  }));
  const further = { name: 'args', description: 'Further arguments, with spaces between', required: false };
  return { name, title, description, arguments: variadic ? [...declared, further] : declared };
}

async function fillIn(
  context: Context,
  name: string,
  { args = '', ...named }: Record<string, string>,
): Promise<string> {
  const project = await openProject(context);
  const command = findCustomCommand(project, name);
  // A host sends a field that was left blank as empty text.
  const values = command.args.flatMap((each) =>
    each.default !== undefined && !named[each.name] ? [[each.name, each.default]] : [],
  );
  const bound = bindArguments(command, args.split(/\s+/).filter(Boolean), { ...named, ...Object.fromEntries(values) });
  return (await runCustomCommand(project, await planCustomCommand(project, command, bound), { source: 'mcp' })).output;
}

/** Offers the custom commands. They are read at each request, since files and approvals change while the server runs. */
export function customPrompts({ server }: McpServer, context: Context): void {
  server.registerCapabilities({ prompts: {} });
  server.setRequestHandler('prompts/list', async () => {
    const listed = listCustomCommands(await openScope(context));
    return {
      prompts: listed.flatMap(({ command, state }) => (command && state !== 'untrusted' ? promptOf(command) : [])),
    };
  });
  server.setRequestHandler('prompts/get', async ({ params }) => {
    try {
      const text = redactorOf(context).text(await fillIn(context, params.name, params.arguments ?? {}));
      return { messages: [{ role: 'user', content: { type: 'text', text } }] };
    } catch (error) {
      const { kind, message, details, hint } = explain(error);
      const code =
        kind === 'usage' || kind === 'not_found' ? ProtocolErrorCode.InvalidParams : ProtocolErrorCode.InternalError;
      throw new ProtocolError(
        code,
        redactorOf(context).text([message, ...details, ...(hint ? [`Hint: ${hint}`] : [])].join('\n')),
      );
    }
  });
}
