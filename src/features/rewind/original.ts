import type { Project } from '../../store/project.ts';
import { type PromptRecord, readConversationLog } from './conversation-log.ts';
import type { Conversations, ConversationsOf } from './conversations.ts';
import { folderOf } from './fork-conversation.ts';
import { ConversationHistory } from './history.ts';

/** How to take a conversation up. `command` is null in a host that no command starts. */
export interface ResumeCommand {
  host: string;
  session: string | null;
  command: string[] | null;
  cwd: string;
}

export function originalOf(
  project: Project,
  history: ConversationHistory,
  { resume }: Conversations,
  turn: PromptRecord,
): ResumeCommand {
  const { host, session } = turn;
  return { host, session, command: resume?.(session) ?? null, cwd: folderOf(project, history, turn) };
}

/** The conversation that a rewind left, if one of these undos was a rewind's: that of the newest turn that it took back. */
export async function conversationLeftBy(
  project: Project,
  conversationsOf: ConversationsOf,
  undos: string[],
): Promise<ResumeCommand | undefined> {
  const rewind = readConversationLog(project).rewinds.find(({ operation }) => operation && undos.includes(operation));
  if (!rewind) return undefined;
  const history = new ConversationHistory(project, conversationsOf);
  const turn = history.turns.findLast(({ id }) => rewind.turns.includes(id));
  return turn && originalOf(project, history, await conversationsOf(turn.host), turn);
}
