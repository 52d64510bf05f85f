import fs from 'node:fs';

function firstLine(file: string): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const start = Buffer.alloc(256);
    return start.toString('latin1', 0, fs.readSync(descriptor, start)).split('\n')[0] ?? '';
  } finally {
    fs.closeSync(descriptor);
  }
}

/** True for a `defineHook` script. With a `#!` line, JavaScript too is an executable like any other. */
export const isModuleScript = (file: string): boolean =>
  /\.[cm]?[jt]s$/.test(file) && !firstLine(file).startsWith('#!');

/** Reads on from the script's name. An approved copy is executable, whatever the mode of its original. */
export function whyNotRunnable(file: string, { runsFromCopy = false } = {}): string | undefined {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat?.isFile()) return stat ? 'is not a file' : 'does not exist';
  if (isModuleScript(file)) return undefined;
  const line = firstLine(file);
  if (/^#!.*\r$/s.test(line) || /^(\xef\xbb\xbf#!|\xff\xfe|\xfe\xff)/.test(line)) {
    return 'cannot be started with Windows line ends or a byte order mark: save it as UTF-8 with LF';
  }
  return runsFromCopy || stat.mode & 0o111 ? undefined : 'is not executable: run chmod +x on it';
}
