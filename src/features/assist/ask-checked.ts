import type { Project } from '../../store/project.ts';
import { callModel, type ModelAnswer } from '../engines/call-model.ts';

/** What `--engine` and `--model` say. */
export interface ModelChoice {
  engine?: string;
  model?: string;
}

export interface ModelTask {
  system: string;
  prompt: string;
}

export function askOnce(project: Project, { engine, model }: ModelChoice, task: ModelTask): Promise<ModelAnswer> {
  return callModel(project, { ...task, model }, { engine });
}

/** Models often wrap what was asked for in a code fence. */
const unfenced = (text: string): string => /^```.*\n([\s\S]*?)\n?```$/.exec(text.trim())?.[1] ?? text.trim();

/** Asks, and asks once more with the mistakes that `check` names. The second reply is the caller's to judge. */
export async function askChecked(
  project: Project,
  choice: ModelChoice,
  task: ModelTask,
  check: (reply: string) => Promise<string[]> | string[],
): Promise<string> {
  const first = unfenced((await askOnce(project, choice, task)).content);
  const mistakes = await check(first);
  if (mistakes.length === 0) return first;
  const complaint = `It was refused:\n${mistakes.map((mistake) => `- ${mistake}`).join('\n')}\nAnswer again, in full.`;
  const prompt = `${task.prompt}\n\n# Your first answer\n\n${first}\n\n${complaint}`;
  return unfenced((await askOnce(project, choice, { ...task, prompt })).content);
}
