import path from 'node:path';

/** Write-protected, so that it outlives the deletion of the home folder. It is laid out as `CLAWBACK_HOME` is. */
export const recoveryFolder = (home: string): string => path.join(home, 'recovery');

export const RECOVERY_NOTE = 'README.txt';
/** The same note, where a person will see it. It is there from a deletion until the recovery. */
export const visibleNote = (userHome: string): string => path.join(userHome, 'HOW-TO-RECOVER.txt');
export const recoveryScript = (home: string): string => path.join(recoveryFolder(home), 'recover.sh');
/** hooks/runtime-launcher.sh knows this name too. */
export const spareNode = (home: string): string => path.join(recoveryFolder(home), 'node');
