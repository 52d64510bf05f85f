// clawback's plugin for opencode, which takes every export for a plugin.
import { askHook, inOrder, replaceArguments } from '../openclaw/ask-hook.mjs';

const REPORTED = new Set(['session.created', 'session.idle', 'session.deleted']);

export const Clawback = async ({ directory }) => {
  const queue = inOrder();
  const mainSessions = new Map();
  const lastMessages = new Map();
  const denied = new Set();
  const replies = new Map();
  /** By session, the prompt that /undo has gone back to. */
  const reverts = new Map();
  /** The same, once opencode has dropped it for good, which it does as the next prompt comes. */
  const removed = new Map();

  async function ask(session, payload) {
    const mainSession = mainSessions.get(session);
    return (
      (await queue(session, () => askHook('opencode', { ...payload, directory, mainSession }, import.meta.dirname))) ??
      {}
    );
  }

  /** A tool that throws, or that the user refuses, gets no `tool.execute.after`. */
  async function onPart({ type, state, tool, sessionID, callID }) {
    if (type !== 'tool' || state?.status !== 'error' || denied.delete(callID)) return;
    const input = { tool, sessionID, callID, args: state.input };
    await ask(sessionID, { hook: 'tool.error', input, output: { error: state.error } });
  }

  /** A reply is reported again each time it grows, so only its last counts are kept. */
  function onMessage({ id, sessionID, modelID: model, tokens }) {
    const { input, output = 0, reasoning = 0, cache } = tokens;
    const spent = { model, input, output: output + reasoning, cacheRead: cache?.read, cacheWrite: cache?.write };
    replies.set(sessionID, { ...replies.get(sessionID), [id]: spent });
  }

  return {
    async event({ event }) {
      const { info, part, sessionID = info?.id } = event.properties ?? {};
      if (event.type === 'message.part.updated' && part) await onPart(part);
      if (event.type === 'message.updated' && info?.tokens) onMessage(info);
      if (event.type === 'session.updated') reverts.set(sessionID, info?.revert?.messageID);
      if (event.type === 'message.removed' && reverts.get(sessionID)) removed.set(sessionID, reverts.get(sessionID));
      if (!REPORTED.has(event.type)) return;
      if (info?.parentID) mainSessions.set(sessionID, mainSessions.get(info.parentID) ?? info.parentID);
      const input = { type: event.type, properties: { sessionID } };
      const lastMessage = lastMessages.get(sessionID);
      lastMessages.delete(sessionID);
      const spent = Object.values(replies.get(sessionID) ?? {});
      replies.delete(sessionID);
      await ask(sessionID, { hook: 'event', input, lastMessage, spent });
    },
    async 'experimental.text.complete'({ sessionID }, { text }) {
      lastMessages.set(sessionID, text);
    },
    async 'chat.message'(input, output) {
      const reverted = removed.get(input.sessionID);
      removed.delete(input.sessionID);
      const { deny, prompt, context } = await ask(input.sessionID, { hook: 'chat.message', input, output, reverted });
      const typed = output.parts?.find((part) => part.type === 'text' && !part.synthetic);
      if (deny && !typed) throw new Error(deny);
      // A throw would show as "Unexpected server error", with no reason.
      if (deny)
        output.parts.splice(0, Infinity, { ...typed, text: `${deny}\nTell the user this, and do nothing else.` });
      if (typed && prompt) typed.text = prompt;
      if (typed && context) output.parts.push({ ...typed, id: `${typed.id}c`, text: context, synthetic: true });
    },
    async 'tool.execute.before'(input, output) {
      const reply = await ask(input.sessionID, { hook: 'tool.execute.before', input, output });
      if (reply.deny) {
        denied.add(input.callID);
        throw new Error(reply.deny);
      }
      if (reply.input) replaceArguments(output.args, reply.input);
    },
    async 'tool.execute.after'(input, output) {
      const { deny, result, context } = await ask(input.sessionID, { hook: 'tool.execute.after', input, output });
      if (typeof output?.output !== 'string') return;
      output.output = (deny ?? result ?? output.output) + (context ? `\n\n${context}` : '');
    },
  };
};
