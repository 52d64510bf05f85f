import fs from 'node:fs';
import { lstatIfPresent } from '../../../platform/disk/read.ts';
import { isSecretPath } from '../../../secrets/secret-names.ts';
import { redactorOf } from '../../../store/project-secrets.ts';
import { HOOK_TYPES, type HookData, type HookType } from '../events.ts';
import { builtIn } from './built-in.ts';
import { withOutputFile } from './output-file.ts';

const ENDING = '.jsonl';

/** The file may be outside the project, or not written yet, so that its values are not known. */
function withoutSecretFiles(data: HookData[HookType]): object {
  if (!('tool' in data) || !data.paths.some(isSecretPath)) return data;
  return { ...data, args: {}, ...('result' in data && { result: '[a secret file, not shown]' }) };
}

export const logRequests = builtIn({
  summary: 'Appends each event to a log, as a line of JSON with secrets masked',
  types: HOOK_TYPES,
  writes: ENDING,
  options: (zod) =>
    zod.strictObject({
      file: zod.string().min(1).optional(),
      max_chars: zod.int().positive().optional(),
      max_mb: zod.number().positive().optional(),
    }),
  async run({ type, source, session, project, data, config: { max_chars = 2000, max_mb = 10 } }, surroundings) {
    const cut = (_: string, value: unknown): unknown =>
      typeof value === 'string' && value.length > max_chars ? `${value.slice(0, max_chars)}…` : value;
    const kept = JSON.parse(
      JSON.stringify(
        redactorOf(surroundings.scope.context, surroundings.scope.root).data(withoutSecretFiles(data)),
        cut,
      ),
    );
    const line = JSON.stringify({ at: new Date().toISOString(), type, source, session, project, data: kept });
    await withOutputFile(surroundings, ENDING, async (file) => {
      if ((lstatIfPresent(file)?.size ?? 0) >= max_mb * 2 ** 20) fs.renameSync(file, `${file}.1`);
      fs.appendFileSync(file, `${line}\n`, { mode: 0o600 });
    });
    return undefined;
  },
});
