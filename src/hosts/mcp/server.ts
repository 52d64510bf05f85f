import { McpServer } from '@modelcontextprotocol/server';
import manifest from '../../../package.json' with { type: 'json' };
import type { Context } from '../../context/context.ts';
import { restoreTool, undoTool } from './change-tools.ts';
import { customPrompts } from './custom-prompts.ts';
import { diffTool, listTool, statusTool } from './read-tools.ts';
import { snapshotTool } from './snapshot-tool.ts';

const INSTRUCTIONS =
  'clawback keeps snapshots of the project outside it, and gets back files and git state that were deleted or broken. ' +
  'Call snapshot before something risky. undo and restore take two calls: the plan, then apply. Read files again after either.';

/** The server, not yet connected. `context.cwd` is the project of calls that name no other. */
export async function createMcpServer(context: Context): Promise<McpServer> {
  const server = new McpServer({ name: 'clawback', version: manifest.version }, { instructions: INSTRUCTIONS });
  for (const add of [snapshotTool, listTool, diffTool, statusTool, undoTool(), restoreTool()]) add(server, context);
  customPrompts(server, context);
  return server;
}
