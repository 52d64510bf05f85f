import fs from 'node:fs';
import path from 'node:path';
import { mayHoldSecrets } from './secret-names.ts';

const NOT_THE_PROJECTS = /^(?:\.git|node_modules|\.?venv|site-packages|__pycache__|\.cache|\.tox|vendor|target)$/;

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The secret files in the first `maxFolders` folders of a project, nearest to its top first, as relative paths. */
export function findSecretFiles(root: string, maxFolders: number): string[] {
  const files: string[] = [];
  const folders = [''];
  for (const folder of folders) {
    for (const entry of entriesOf(path.join(root, folder))) {
      const file = folder + entry.name;
      if (!entry.isDirectory()) {
        if (mayHoldSecrets(file)) files.push(file);
      } else if (folders.length < maxFolders && !NOT_THE_PROJECTS.test(entry.name)) folders.push(`${file}/`);
    }
  }
  return files;
}
