import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder, writeAtomically } from '../../platform/disk/durable.ts';
import { readIfPresent } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import type { Redactor } from '../../secrets/redactor.ts';
import { openSealer } from '../../secrets/seal.ts';
import type { EngineMetadata } from './engine.ts';

export interface FoundKey {
  key: string;
  /** The variable's name, or `auth login`. */
  source: string;
}

/** One file for each engine, so that two logins at once cannot lose each other's key. */
export const keyFile = ({ home }: Context, id: string): string => path.join(home, 'credentials', `${id}.sealed`);

// The error that fetch gives for a bad header would quote it.
function checkKey(key: string, source: string, id: string): string {
  if (/^[\x21-\x7e]{1,8192}$/.test(key)) return key;
  throw new ClawbackError('authentication', `${source} is not a key: it must be one word of plain ASCII`, {
    hint: `clawback auth login ${id}`,
  });
}

export async function findKey(context: Context, { id, keyVariables }: EngineMetadata): Promise<FoundKey | undefined> {
  if (!keyVariables) return undefined;
  for (const source of keyVariables) {
    const key = context.env[source]?.trim();
    if (key) return { key: checkKey(key, source, id), source };
  }
  const sealed = readIfPresent(keyFile(context, id));
  if (!sealed) return undefined;
  const sealer = await openSealer(context.home, context.warn);
  try {
    return { key: sealer.unseal(sealed).toString(), source: 'auth login' };
  } catch (cause) {
    const hint = `clawback auth login ${id}`;
    throw new ClawbackError('authentication', `The stored key for ${id} cannot be opened`, { hint, cause });
  }
}

export async function storeKey(context: Context, id: string, key: string): Promise<void> {
  const bytes = Buffer.from(checkKey(key.trim(), 'What was given', id));
  const sealer = await openSealer(context.home, context.warn);
  makePrivateFolder(path.dirname(keyFile(context, id)));
  await writeAtomically(keyFile(context, id), sealer.seal(bytes), { mode: 0o600 });
}

export function removeKey(context: Context, id: string): void {
  fs.rmSync(keyFile(context, id), { force: true });
}

/** Masks secrets, and this key too, whose shape no rule may know. Local servers are often given a mere word as one. */
export function keyMasker(redactor: Redactor, key: string | undefined): (text: string) => string {
  return (text) => redactor.text(key && key.length >= 12 ? text.replaceAll(key, '[masked]') : text);
}
