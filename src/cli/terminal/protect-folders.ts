import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { listProtected, projectToProtect, protectProject } from '../../features/protect/index.ts';
import { explain } from '../../platform/errors/system-error.ts';
import { formatBytes, plural, shellWord } from '../../platform/text/format.ts';
import type { Project } from '../../store/project.ts';
import { isFailure } from './left-out.ts';
import type { Terminal } from './terminal.ts';

const USUAL = ['Documents', 'Desktop'];

export async function protectAndReport(terminal: Terminal, project: Project): Promise<void> {
  const { files, bytes, missed, leftOut } = await protectProject(project);
  terminal.out(
    `PROTECT: Saved ${project.root} (${plural(files, 'file')}, ${formatBytes(bytes)}), as every agent's commands now will.`,
  );
  if (missed === 0) return;
  terminal.warn(
    `${plural(missed, 'file')} could not be saved: clawback -C ${shellWord(project.root)} status --unprotected`,
  );
  if (leftOut.some(isFailure)) terminal.markPartial();
}

/** Asks a person who protects no folder yet. */
export async function offerProtection(context: Context, terminal: Terminal): Promise<void> {
  if (!terminal.interactive || terminal.assumeYes) return;
  try {
    if ((await listProtected(context)).length > 0) return;
    for (const name of USUAL.filter((each) => fs.existsSync(path.join(context.userHome, each)))) {
      const question = `Also protect ~/${name} from every agent? That keeps a copy of it in ${context.home}.`;
      if (await terminal.confirm(question, { unattended: false }))
        await protectAndReport(terminal, await projectToProtect(context, `~/${name}`));
    }
  } catch (error) {
    terminal.showError(explain(error));
  }
  terminal.out('To protect a folder wherever agents work: clawback protect DIR');
}
