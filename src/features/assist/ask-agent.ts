import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Project } from '../../store/project.ts';
import { type CallOptions, callModel, type ModelAnswer, type ModelQuestion } from '../engines/call-model.ts';
import { ChatHistory, type Interaction } from '../memory/chat-history.ts';
import { Memory } from '../memory/memory.ts';
import { type BuiltContext, ContextBuilder, type ContextRequest } from '../model-context/context-builder.ts';

const INTERACTIONS_IN_PROMPT = 5;

export interface AskRequest extends ContextRequest, Pick<ModelQuestion, 'model' | 'temperature' | 'maxTokens'> {
  /** `AGENT[input:a.md,b.md][tail:50]`. */
  invocation: string;
  /** It may be left out for an agent that has instructions of its own. */
  prompt?: string;
  /** The chat session that this continues, and is added to. */
  session?: string;
}

export interface AskPlan {
  context: BuiltContext;
  question: ModelQuestion;
  goal: string;
  session?: string;
}

function conversation(interactions: Interaction[]): string {
  const turns = interactions.map(({ agent, goal, plan, output }) => {
    return `## User${plan ? ` (plan ${plan})` : ''}\n\n${goal}\n\n## ${agent}\n\n${output}\n`;
  });
  return turns.length > 0 ? `# Earlier in this chat\n\n${turns.join('\n')}` : '';
}

/** Works out what would be sent. All that could stop the reply from being stored is found here, before it is paid for. */
export async function planAsk(
  project: Project,
  { invocation, prompt = '', session, model, temperature, maxTokens, ...request }: AskRequest,
  builder = new ContextBuilder(project),
): Promise<AskPlan> {
  const earlier = session === undefined ? [] : new ChatHistory(project).list(session).slice(-INTERACTIONS_IN_PROMPT);
  const context = await builder.build(invocation, request);
  const system = builder.instructions(context.agent);
  if (!prompt.trim() && !system) {
    throw new ClawbackError('usage', `There is no prompt, and ${context.agent} has no instructions of its own`, {
      hint: `Give a prompt, or write .clawback/agents/${context.agent}.md.`,
    });
  }
  if (context.plan) new Memory(project, context.plan).file(context.agent);
  const goal = prompt.trim() || 'Follow your instructions.';
  const whole = [context.text, conversation(earlier), `# Request\n\n${goal}`].filter(Boolean).join('\n');
  return { context, question: { prompt: whole, system, model, temperature, maxTokens }, goal, session };
}

/** Asks the engine, and stores a whole reply: in memory if there is a plan, and in the history if there is a session. */
export async function applyAsk(project: Project, plan: AskPlan, options: CallOptions = {}): Promise<ModelAnswer> {
  const { context, question, goal, session } = plan;
  const answer = await callModel(project, question, { ...options, session });
  const { content: output, engine, model } = answer;
  if (context.plan) await new Memory(project, context.plan).store(context.agent, output, { engine, model });
  if (session) await new ChatHistory(project).add(session, { agent: context.agent, goal, plan: context.plan, output });
  return answer;
}
