import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { errorMessage } from '../../../platform/errors/system-error.ts';
import { hookFiles } from '../../../settings/trusted-files/definition-files.ts';
import { type DefinitionFile, isOfProject, layeredFiles, readDefinition } from '../../extensions/layered-files.ts';
import type { ExtensionScope } from '../../extensions/scope.ts';
import type { Hook } from '../hook.ts';
import { layerHooks } from '../layer-hooks.ts';
import type { ParsedHooks } from '../parse-hooks.ts';
import { isModuleScript, whyNotRunnable } from '../scripts/script-kind.ts';
import { readWritten } from './list-hooks.ts';

/** Reads the script, and runs none of it. */
async function scriptMistakes({ name, script, origin, file }: Hook): Promise<string[]> {
  if (!script) return [];
  const about = `${file}: the script of ${name}, ${script},`;
  try {
    const problem = whyNotRunnable(script, { runsFromCopy: isOfProject(origin) });
    if (problem) return [`${about} ${problem}.`];
    if (!isModuleScript(script)) return [];
    const { transform } = await import('sucrase');
    transform(readDefinition(script) ?? '', { transforms: script.endsWith('ts') ? ['typescript'] : [] });
    return [];
  } catch (error) {
    return [`${about} cannot be read: ${errorMessage(error)}.`];
  }
}

/** `others` are the files that are not checked, and whose hooks these may change. */
async function check(sources: DefinitionFile[], others: DefinitionFile[] = []): Promise<ParsedHooks> {
  const parsed = sources.map(readWritten);
  const { warnings, unused } = layerHooks([...others.map(readWritten), ...parsed]);
  const isChecked = (line: string): boolean => sources.some(({ file }) => line.startsWith(file));
  const hooks = parsed.flatMap((each) => each.hooks);
  const ofScripts = await Promise.all(hooks.filter(({ enabled }) => enabled).map(scriptMistakes));
  return {
    hooks,
    mistakes: [...parsed.flatMap((each) => each.mistakes), ...warnings.filter(isChecked), ...ofScripts.flat()],
    warnings: [
      ...parsed.flatMap((each) => each.warnings),
      ...unused.map(
        ({ file, name }) => `${file}: no weaker file defines ${name}, so it can only change a hook registered in code.`,
      ),
    ],
  };
}

/** Checks every `hooks.toml` as it is now, approved or not, and the scripts of its enabled hooks. */
export async function validateHooks(
  scope: ExtensionScope,
): Promise<ParsedHooks & { files: string[]; waiting: string[] }> {
  const { written, waiting } = layeredFiles(scope, hookFiles);
  return { ...(await check(written)), files: written.map(({ file }) => file), waiting };
}

/** Approving a broken policy would replace one that works with one that does nothing. */
export async function refuseBrokenHooks(scope: ExtensionScope): Promise<void> {
  const { written } = layeredFiles(scope, hookFiles);
  const own = written.filter(({ origin }) => isOfProject(origin));
  const [first, ...details] = (
    await check(
      own,
      written.filter((file) => !own.includes(file)),
    )
  ).mistakes;
  if (first)
    throw new ClawbackError('settings', first, { details, hint: 'Correct it, then run `clawback trust` again.' });
}
