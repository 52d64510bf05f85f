import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { packageRoot } from '../../platform/package-root.ts';
import { hookScript, shellScript } from '../../platform/runtime/hook-script.ts';
import { readPackageFiles } from '../../platform/runtime/package-files.ts';
import { shellWord } from '../../platform/text/format.ts';
import type { Host } from '../host.ts';
import type { OwnedFiles } from './owned-files.ts';

const source = (name: string): string => fs.readFileSync(path.join(packageRoot(), 'hooks', name), 'utf8');

export function skillFiles(context: Context): OwnedFiles {
  const parts = readPackageFiles(packageRoot()).filter(({ name }) => /^(SKILL\.md$|references\/|scripts\/)/.test(name));
  const files: OwnedFiles = new Map(parts.map(({ name, bytes }) => [name, bytes]));
  return files.set('scripts/cli/launch.sh', shellScript(context, 'skill-launch.sh'));
}

export function pluginFiles(context: Context, host: Host): OwnedFiles {
  const filled = (name: string): Buffer =>
    Buffer.from(
      source(name)
        .replace("'@SCRIPT@'", () => (name.endsWith('.sh') ? shellWord : JSON.stringify)(hookScript(context)))
        .replace('../openclaw/', './clawback/'),
    );
  return new Map(Object.entries(host.pluginFiles ?? {}).map(([name, from]) => [name, filled(from)]));
}
