// clawback's plugin for Cline. It reports where a run begins and ends; tool-hook.sh reports the tool calls.
import { askHook } from '../openclaw/ask-hook.mjs';

/** Cline turns a plugin off that keeps taking more than three seconds. The hook finishes its work all the same. */
const PATIENCE_MS = 2500;

let session = {};

function report(hookName, { agentId, parentAgentId }, facts) {
  const payload = { ...session, hookName, agent_id: agentId, parent_agent_id: parentAgentId, ...facts };
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS).unref());
  return Promise.race([askHook('cline', payload), late]);
}

export default {
  name: 'clawback',
  manifest: { capabilities: ['hooks'] },
  setup(_api, { session: { sessionId } = {}, workspaceInfo, cwd }) {
    session = { sessionContext: { rootSessionId: sessionId }, workspaceRoots: [workspaceInfo?.rootPath ?? cwd] };
  },
  hooks: {
    beforeRun({ snapshot }) {
      const parts = snapshot.messages.findLast(({ role }) => role === 'user')?.content ?? [];
      return report('run_start', snapshot, { prompt: parts.find(({ type }) => type === 'text')?.text });
    },
    async afterRun({ snapshot, result: { outputText, usage = {} } }) {
      // Cline's input includes what came from a cache.
      const cacheRead = usage.cacheReadTokens ?? 0;
      const model = snapshot.messages.findLast(({ modelInfo }) => modelInfo)?.modelInfo.id;
      const spent = [{ model, input: usage.inputTokens - cacheRead, output: usage.outputTokens, cacheRead }];
      await report('run_end', snapshot, { lastMessage: outputText, spent });
    },
  },
};
