import type { Project } from '../../store/project.ts';
import {
  appendToConversationLog,
  type PromptRecord,
  type RewindRecord,
  readConversationLog,
} from './conversation-log.ts';

/** A conversation whose id was not known beforehand is the host's next new one, if that comes this soon. */
const WAITS_MS = 60 * 60_000;
const PROMPT_CHARACTERS = 30_000;

async function rewindThatBegan(project: Project, { host, session }: PromptRecord): Promise<RewindRecord | undefined> {
  const { prompts, rewinds } = readConversationLog(project);
  if (prompts.some((earlier) => earlier.host === host && earlier.session === session)) return undefined;
  const own = rewinds.filter((rewind) => rewind.host === host);
  const known = own.find((rewind) => rewind.session === session);
  const newest = own.at(-1);
  if (known || !newest || newest.session || Date.now() - Date.parse(newest.at) > WAITS_MS) return known;
  await appendToConversationLog(project, { ...newest, session });
  return newest;
}

/** Logs a prompt. If it is the first after a rewind, it returns what the model is to be told. */
export async function recordPrompt(
  project: Project,
  prompt: PromptRecord,
  mayBeFirst: boolean,
): Promise<string | undefined> {
  const rewind = mayBeFirst ? await rewindThatBegan(project, prompt) : undefined;
  const text = project.redactor.label(prompt.text, PROMPT_CHARACTERS);
  await appendToConversationLog(project, { ...prompt, text });
  return rewind?.message;
}
