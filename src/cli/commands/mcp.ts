import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { createMcpServer } from '../../hosts/mcp/server.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { command } from '../command.ts';

export default command({
  description:
    'An agent host starts this, and talks to it over standard input and output. The tools are snapshot, list, diff, ' +
    'status, undo and restore. The last two take two calls: the plan, then apply.',
  examples: ['clawback mcp', 'clawback -C ~/code/app mcp'],
  async run({ context, terminal }) {
    if (terminal.json) {
      throw new ClawbackError('usage', 'mcp keeps its output for the protocol, so it takes no --json', {
        hint: 'clawback mcp',
      });
    }
    if (terminal.interactive) terminal.note('Serving MCP. An agent host should start this command; Ctrl-D ends it.');
    // The process lives until its input ends, and until a restore that is under way has finished.
    serveStdio(() => createMcpServer(context), { onerror: (error) => terminal.warn(error.message) });
  },
});
