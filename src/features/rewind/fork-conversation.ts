import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../../platform/disk/paths.ts';
import { errorMessage } from '../../platform/errors/system-error.ts';
import type { Project } from '../../store/project.ts';
import type { PromptRecord } from './conversation-log.ts';
import type { Conversations, HostStart } from './conversations.ts';
import { type ConversationHistory, isSameSession } from './history.ts';

interface NewConversation {
  forked: boolean;
  /** Why it starts empty, though turns may have come before. */
  whyNoFork?: string;
  /** Absent for a host that no command starts. */
  start?: HostStart;
  cwd: string;
}

/** A host finds a conversation by the folder that it began in. */
export function folderOf({ root }: Project, history: ConversationHistory, turn: PromptRecord): string {
  const cwd = history.turns.find((other) => isSameSession(turn, other))?.cwd;
  return cwd && fs.existsSync(cwd) ? fs.realpathSync(cwd) : root;
}

async function positionOf(
  history: ConversationHistory,
  { readPrompts }: Conversations,
  turn: PromptRecord,
): Promise<string> {
  const firstWithId = history.turns.find((other) => isSameSession(turn, other) && other.promptId === turn.promptId);
  const found = readPrompts
    ? await history.inTranscript(turn)
    : { position: turn.promptId, promptId: turn.promptId, gone: undefined };
  if (found?.promptId && found.promptId === turn.promptId && firstWithId !== turn)
    throw new Error('that prompt was sent in the middle of a turn');
  if (found?.gone === 'compacted') throw new Error('that point has been compacted away');
  if (found?.gone === 'dropped') throw new Error('its own rewind has dropped that point');
  if (found?.position === undefined) throw new Error('that prompt is not in its transcript');
  return found.position;
}

/** Never throws: where the host makes no fork, a new conversation has to do. `root` is where it is to run. */
export async function forkConversation(
  project: Project,
  history: ConversationHistory,
  host: Conversations & { title: string },
  turn: PromptRecord,
  root: string,
): Promise<NewConversation> {
  const from = folderOf(project, history, turn);
  const moved = path.join(root, path.relative(project.root, from));
  // A conversation can begin above the project, and the same way up from a worktree leads out of it.
  const cwd = fs.existsSync(moved) && (root === project.root || isInside(root, moved)) ? moved : root;
  const fresh = { forked: false, start: host.start?.(), cwd };
  if (!host.fork) return { ...fresh, whyNoFork: `${host.title} lets no other program fork a conversation` };
  try {
    const { session, transcript = '' } = turn;
    const position = await positionOf(history, host, turn);
    const start = await host.fork({ context: project.context, session, transcript, position, from, cwd });
    return start ? { forked: true, start, cwd } : fresh;
  } catch (error) {
    return { ...fresh, whyNoFork: `${host.title} made no fork: ${project.redactor.label(errorMessage(error))}` };
  }
}
