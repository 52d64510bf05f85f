// clawback's extension for pi.
import { askHook, replaceArguments } from '../openclaw/ask-hook.mjs';

const textOf = (content = []) => content.flatMap((part) => (part.type === 'text' ? part.text : [])).join('\n');

async function report(event, { cwd, model, sessionManager, ui }) {
  const session = { session: sessionManager.getSessionId(), transcript: sessionManager.getSessionFile() };
  const reply = (await askHook('pi', { event, cwd, model: model?.id, ...session })) ?? {};
  if (reply.notice) ui.notify(reply.notice, 'warning');
  return reply;
}

export default function clawback(pi) {
  /** What the model is to hear with the prompt, which can be added only once the run starts. */
  let waiting;

  pi.on('session_start', async (event, ctx) => void (await report(event, ctx)));
  pi.on('session_shutdown', async (event, ctx) => void (await report(event, ctx)));
  pi.on('input', async ({ type, text, streamingBehavior }, ctx) => {
    // What is typed while the agent works belongs to the turn that is under way.
    if (streamingBehavior) return undefined;
    const { deny, prompt, context } = await report({ type, text }, ctx);
    waiting = context;
    if (deny) return { action: 'transform', text: `${deny}\nTell the user this, and do nothing else.` };
    return prompt ? { action: 'transform', text: prompt } : undefined;
  });
  pi.on('before_agent_start', () => {
    const content = waiting;
    waiting = undefined;
    return content && { message: { customType: 'clawback', content, display: false } };
  });
  pi.on('tool_call', async (event, ctx) => {
    const { deny, input } = await report(event, ctx);
    if (input && !deny) replaceArguments(event.input, input);
    return deny && { block: true, reason: deny };
  });
  pi.on('tool_result', async (event, ctx) => {
    const { deny, result = deny, context } = await report({ ...event, details: undefined }, ctx);
    const content = result === undefined ? event.content : [{ type: 'text', text: result }];
    if (context) return { content: [...content, { type: 'text', text: context }] };
    return result === undefined ? undefined : { content };
  });
  pi.on('agent_end', async ({ type, messages }, ctx) => {
    const replies = messages.filter(({ role }) => role === 'assistant');
    const spent = replies.map(({ model, usage }) => ({ model, ...usage }));
    await report({ type, lastMessage: textOf(replies.at(-1)?.content), spent }, ctx);
  });
}
