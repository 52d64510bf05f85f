import { type AskPlan, applyAsk } from '../../features/assist/index.ts';
import type { ModelAnswer } from '../../features/engines/index.ts';
import type { BuiltContext } from '../../features/model-context/index.ts';
import { escapeControls, plural } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import type { Terminal } from './terminal.ts';

/** Exact in a pipe. On a terminal, what a model or a file says cannot drive it. */
export function printText(terminal: Terminal, text: string): void {
  void terminal.raw(process.stdout.isTTY ? escapeControls(text, '\n\t') : text);
}

export function printParagraph(terminal: Terminal, text: string): void {
  printText(terminal, text.endsWith('\n') ? text : `${text}\n`);
}

/** Says what the context lacks. */
export function reportGaps(terminal: Terminal, { cut, failed }: BuiltContext): void {
  for (const { kind, name, removed, whole } of cut) {
    const what = `${name} (${kind.replace('_', ' ')})`;
    terminal.warn(whole ? `Left out ${what}, to fit.` : `Cut ${plural(removed, 'character')} from ${what}, to fit.`);
  }
  if (failed.length > 0) terminal.markPartial();
}

/** Prints the reply as it arrives, and ends its last line even if it fails halfway. */
export async function printReply(
  terminal: Terminal,
  project: Project,
  plan: AskPlan,
  engine?: string,
): Promise<ModelAnswer> {
  reportGaps(terminal, plan.context);
  let last = '\n';
  const onText = (piece: string): void => {
    last = piece.at(-1) ?? last;
    printText(terminal, piece);
  };
  try {
    return await applyAsk(project, plan, { engine, onText });
  } finally {
    if (last !== '\n') printText(terminal, '\n');
  }
}

/** What a dry run shows in place of a reply. */
export function printQuestion(
  terminal: Terminal,
  { redactor }: Project,
  question: { system?: string; prompt: string },
): { system: string | null; prompt: string } {
  const [system, prompt = ''] = [question.system, question.prompt].map((text) => text && redactor.text(text));
  terminal.out('DRY-RUN: Would send:');
  printParagraph(terminal, system ? `# Instructions\n\n${system}\n\n${prompt}` : prompt);
  return { system: system ?? null, prompt };
}
