import fs from 'node:fs';
import { createContext } from '../context/context.ts';
import { turnChoices } from '../features/history/index.ts';
import { shellWord } from '../platform/text/format.ts';
import { findProject } from '../store/find-project.ts';
import { homeStoreDir } from '../store/home-store.ts';
import { openProject } from '../store/project.ts';
import { clip } from './terminal/clip.ts';
import { pickWayBack } from './terminal/picker/pick-way-back.ts';
import type { Terminal } from './terminal/terminal.ts';

/** What `clawback` alone does on a terminal. Returns the words of the command to run, or nothing if the person leaves. */
export async function chooseCommand(terminal: Terminal, cwd: string | undefined): Promise<string[] | undefined> {
  const context = createContext({
    cwd,
    warn: (message) => terminal.warn(message),
    progress: (message) => terminal.progress(message),
  });
  const hasProject = findProject(context, 'read') || fs.existsSync(homeStoreDir(context.home));
  const choices = hasProject ? await turnChoices(await openProject(context, 'read')) : [];
  if (choices.length === 0) {
    terminal.note('No turn has been recorded here. For other projects: clawback status --all');
    return ['--help'];
  }
  const words = await pickWayBack(choices, context.cwd);
  if (words) terminal.note(['dim', clip(`$ clawback ${words.map(shellWord).join(' ')}`, 300)]);
  return words;
}
