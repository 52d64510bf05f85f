import { type ZodType, z } from 'zod';
import { type KeyPath, type Mistake, nearestKey, type TomlFault } from './mistakes.ts';
import { locateFaults, parseToml } from './parse-toml.ts';

type Schema<Value> = (zod: typeof z) => ZodType<Value>;

/** Use `z.strictObject` in the schema, so that a misspelt key is a fault and gets a suggestion. */
export function checkShape<Value>(schema: Schema<Value>, value: unknown): { value?: Value; faults: TomlFault[] } {
  const validKeys = new Map<string, string[]>();
  const result = schema(z).safeParse(value, {
    // Only here does zod say which object an unknown key was in.
    error(issue) {
      if (issue.code === 'invalid_type' && issue.input === undefined) return 'missing';
      if (issue.code !== 'unrecognized_keys' || !(issue.inst instanceof z.ZodObject)) return undefined;
      const token = String(validKeys.size);
      validKeys.set(token, Object.keys(issue.inst.shape));
      return token;
    },
  });
  const faults = (result.error?.issues ?? []).flatMap((issue): TomlFault[] => {
    const path = issue.path as KeyPath;
    if (issue.code !== 'unrecognized_keys') {
      const reason = issue.message.replace(/^Invalid \w+: /, '');
      return [{ path, problem: reason === 'missing' ? 'is missing' : `is not valid (${reason})` }];
    }
    return issue.keys.map((key) => ({
      path: [...path, key],
      problem: 'is not a known key',
      suggestion: nearestKey(key, validKeys.get(issue.message) ?? []),
    }));
  });
  return { value: result.data, faults };
}

/** Reads a whole TOML document against a schema. `value` is there only if `mistakes` is empty. */
export function parseTomlAs<Value>(
  schema: Schema<Value>,
  file: string,
  text: string,
): { value?: Value; mistakes: Mistake[] } {
  const { table, mistakes } = parseToml(file, text);
  if (mistakes.length > 0) return { mistakes };
  const { value, faults } = checkShape(schema, table);
  return { value, mistakes: locateFaults(file, text, faults) };
}
