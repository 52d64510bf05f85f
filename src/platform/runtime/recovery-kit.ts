import fs from 'node:fs';
import path from 'node:path';
import { isInside } from '../disk/paths.ts';
import { lstatIfPresent } from '../disk/read.ts';
import { changeProtected } from '../disk/write-protect.ts';
import { packageRoot } from '../package-root.ts';
import { shellWord } from '../text/format.ts';
import { shellScript } from './hook-script.ts';
import { RECOVERY_NOTE, recoveryFolder, recoveryScript, spareNode } from './recovery-folder.ts';
import { runProgram } from './run-program.ts';

/** Whether deleting the home folder would take a part of clawback along, and permissions can prevent that. */
export function wantsRecovery({ home, userHome }: { home: string; userHome?: string }): boolean {
  const isExposed = userHome !== undefined && [home, process.execPath].some((at) => isInside(userHome, at));
  return (isExposed && process.getuid?.() !== 0) || fs.existsSync(recoveryFolder(home));
}

function linkOrCopy(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch {
    fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  }
}

/** A Node that a version manager keeps in the home folder goes with it. */
async function keepNode(home: string): Promise<void> {
  const spare = spareNode(home);
  const remove = (): void => fs.rmSync(spare, { force: true });
  if (lstatIfPresent(spare)?.ino === fs.statSync(process.execPath).ino) return;
  changeProtected(recoveryFolder(home), () => {
    remove();
    linkOrCopy(process.execPath, spare);
  });
  // One that needs libraries from beside it does not start from here.
  const { code } = await runProgram(spare, ['-e', ''], { cwd: '/', env: {} });
  if (code !== 0) changeProtected(recoveryFolder(home), remove);
}

/** Writes the note and the script by which a person gets everything back, and keeps a Node for them. */
export async function writeRecoveryKit({ home, userHome }: { home: string; userHome?: string }): Promise<void> {
  const folder = recoveryFolder(home);
  const note = fs
    .readFileSync(path.join(packageRoot(), 'templates/recovery-note.txt'), 'utf8')
    .replaceAll('@SCRIPT@', () => shellWord(recoveryScript(home)))
    .replaceAll('@HOME@', () => shellWord(home));
  fs.mkdirSync(folder, { recursive: true });
  // The one beside the folder comes first: its absence is what tells of a deletion.
  fs.writeFileSync(path.join(home, RECOVERY_NOTE), note);
  changeProtected(folder, () => {
    fs.writeFileSync(path.join(folder, RECOVERY_NOTE), note);
    fs.writeFileSync(recoveryScript(home), shellScript({ home }, 'recover.sh'), { mode: 0o755 });
  });
  if (userHome && isInside(userHome, process.execPath)) await keepNode(home);
}
