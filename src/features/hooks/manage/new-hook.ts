import fs from 'node:fs';
import path from 'node:path';
import { writeAtomically } from '../../../platform/disk/durable.ts';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { readTemplate } from '../../../platform/package-root.ts';
import { decodeTextFile } from '../../../platform/text/text-file.ts';
import { readSmallFile } from '../../../settings/read-small-file.ts';
import { refuseLinkOut } from '../../../settings/refuse-link-out.ts';
import { withSettingsLock } from '../../../settings/settings-lock.ts';
import type { DefinitionFile } from '../../extensions/layered-files.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import { CHANGEABLE, HOOK_TYPES, type HookType } from '../events.ts';
import { HOOK_NAME, HOOK_NAME_RULE } from '../hook.ts';
import { parseHooks } from '../parse-hooks.ts';
import { sampleData } from './sample-data.ts';

export const LANGUAGES = ['ts', 'js', 'sh'];

export interface NewHook {
  name: string;
  type: string;
  language: string;
  /** In the user's own `CLAWBACK_HOME`, and not in the project. */
  global: boolean;
}

function checkWords({ name, type, language }: NewHook): void {
  const problem = [
    !HOOK_NAME.test(name) && `A hook's name must be ${HOOK_NAME_RULE}`,
    !HOOK_TYPES.includes(type as HookType) && `--type must be one of ${HOOK_TYPES.join(', ')}`,
    !LANGUAGES.includes(language) && `--language must be one of ${LANGUAGES.join(', ')}`,
  ].find(Boolean);
  if (problem) throw new ClawbackError('usage', problem, { hint: 'clawback hooks new --help' });
}

function tableFile({ root, context }: ExtensionScope, global: boolean): DefinitionFile {
  const base = global ? context.home : root;
  if (!base || !(global || fs.existsSync(base))) {
    throw new ClawbackError('refused', `${context.cwd} is not in a project`, {
      hint: 'Add --global for a hook of your own.',
    });
  }
  const file = path.join(base, global ? '' : '.clawback', 'hooks.toml');
  return { origin: global ? 'user' : 'project', file, readFrom: file, inner: 'hooks.toml', base };
}

function withTable(source: DefinitionFile, { name, type }: NewHook, script: string): Buffer {
  const { text, encode } = decodeTextFile(readSmallFile(source.file, 4 << 20) ?? Buffer.alloc(0));
  const gap = text.trim() === '' || text.endsWith('\n\n') ? '' : text.endsWith('\n') ? '\n' : '\n\n';
  const edited = `${text}${gap}[[hooks]]\nname = "${name}"\ntype = "${type}"\nscript = "${path.relative(source.base, script)}"\n`;
  if (parseHooks(source, text).hooks.some((hook) => hook.name === name)) {
    throw new ClawbackError('conflict', `${source.file} already has a hook named ${name}`, {
      hint: `clawback hooks info ${name}`,
    });
  }
  const [first, ...details] = parseHooks(source, edited).mistakes;
  if (first)
    throw new ClawbackError('settings', first, { details, hint: 'Correct the file, then run the command again.' });
  return encode(edited);
}

function scriptText({ name, type, language }: NewHook): string {
  const [field] = CHANGEABLE[type as HookType];
  const values: Record<string, string> = {
    NAME: name,
    TYPE: type,
    FIELDS: Object.keys(sampleData(type as HookType, '')).join(', '),
    CHANGE: field ? `It can change: ${CHANGEABLE[type as HookType].join(', ')}.` : 'It can change none of them.',
  };
  const template = readTemplate(language === 'sh' ? 'hook-executable.txt' : 'hook-module.txt');
  return template.replace(/@(NAME|TYPE|FIELDS|CHANGE)@/g, (_, key: string) => values[key] ?? '');
}

/** Writes a script that does nothing yet, and the table that names it. In a project, both still need approval. */
export async function newHook(
  scope: ExtensionScope,
  wanted: NewHook,
  { dryRun = false } = {},
): Promise<{ file: string; script: string }> {
  checkWords(wanted);
  const source = tableFile(scope, wanted.global);
  const { file } = source;
  const script = path.join(path.dirname(file), 'hooks', `${wanted.name}.${wanted.language}`);
  if (!wanted.global) for (const each of [file, script]) refuseLinkOut(source.base, each);
  withTable(source, wanted, script);
  if (lstatIfPresent(script))
    throw new ClawbackError('conflict', `${script} already exists`, { hint: 'Choose another name.' });
  if (dryRun) return { file, script };
  await withSettingsLock(scope.context.home, async () => {
    const table = withTable(source, wanted, script);
    fs.mkdirSync(path.dirname(script), { recursive: true });
    fs.writeFileSync(script, scriptText(wanted), { flag: 'wx', mode: wanted.language === 'sh' ? 0o777 : 0o666 });
    await writeAtomically(file, table);
  });
  return { file, script };
}
