import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { makePrivateFolder, writeAtomically } from '../../platform/disk/durable.ts';
import { listIfPresent, readJsonIfSound } from '../../platform/disk/read.ts';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { isMissing } from '../../platform/errors/system-error.ts';

const HOUR_MS = 3_600_000;
const ALLOWED_FOR_MS = HOUR_MS;
const REMEMBERED_FOR_MS = 7 * 24 * HOUR_MS;

/** A denied call, which a person may let through once. These are kept apart from the stores: it may have no project. */
export interface BlockedCall {
  id: string;
  /** Of the exact command, its folder and its rules. An allowance holds for nothing else. */
  digest: string;
  at: string;
  /** With no secret in it. */
  command: string;
  cwd: string;
  /** The project's folder. */
  root?: string;
  rules: string[];
  why: string[];
}

type CallStatus = 'blocked' | 'allowed';

const folderOf = ({ home }: Pick<Context, 'home'>, status: CallStatus): string => path.join(home, 'policy', status);
const fileOf = (context: Pick<Context, 'home'>, status: CallStatus, id: string): string =>
  path.join(folderOf(context, status), `${id}.json`);
const ageOf = ({ at }: BlockedCall): number => Date.now() - Date.parse(at);

export function identify(command: string, cwd: string, rules: string[]): Pick<BlockedCall, 'id' | 'digest'> {
  const digest = createHash('sha256')
    .update(JSON.stringify([command.trim(), cwd, rules]))
    .digest('hex');
  return { id: digest.slice(0, 8), digest };
}

async function save(context: Pick<Context, 'home'>, status: CallStatus, call: BlockedCall): Promise<void> {
  makePrivateFolder(folderOf(context, status));
  await writeAtomically(fileOf(context, status, call.id), JSON.stringify(call), { mode: 0o600, sync: false });
}

function callsOn(context: Pick<Context, 'home'>, status: CallStatus): BlockedCall[] {
  const names = listIfPresent(folderOf(context, status)).filter((name) => name.endsWith('.json'));
  const calls = names.flatMap((name) => readJsonIfSound<BlockedCall>(path.join(folderOf(context, status), name)) ?? []);
  return calls.filter((call) => Array.isArray(call.rules) && ageOf(call) >= 0).sort((a, b) => ageOf(a) - ageOf(b));
}

/** The calls that wait for a person, newest first. */
export const blockedCalls = (context: Pick<Context, 'home'>): BlockedCall[] =>
  callsOn(context, 'blocked').filter((call) => ageOf(call) < REMEMBERED_FOR_MS);

export async function rememberBlocked(context: Pick<Context, 'home'>, call: BlockedCall): Promise<void> {
  for (const status of ['blocked', 'allowed'] as const) {
    const old = callsOn(context, status).filter((other) => ageOf(other) >= REMEMBERED_FOR_MS);
    for (const { id } of old) fs.rmSync(fileOf(context, status, id), { force: true });
  }
  await save(context, 'blocked', call);
}

export function findBlocked(context: Pick<Context, 'home'>, id: string): BlockedCall {
  const call = [...blockedCalls(context), ...callsOn(context, 'allowed')].find((other) => other.id === id);
  if (call) return call;
  throw new ClawbackError('not_found', `No blocked command has the id ${id}`, { hint: 'clawback allow' });
}

/** Lets the call through once. Returns the time until which that holds. */
export async function allowOnce(context: Pick<Context, 'home'>, call: BlockedCall): Promise<Date> {
  const now = new Date();
  await save(context, 'allowed', { ...call, at: now.toISOString() });
  fs.rmSync(fileOf(context, 'blocked', call.id), { force: true });
  return new Date(now.getTime() + ALLOWED_FOR_MS);
}

export const hasAllowance = (
  context: Pick<Context, 'home'>,
  { id, digest }: Pick<BlockedCall, 'id' | 'digest'>,
): boolean =>
  callsOn(context, 'allowed').some((call) => call.id === id && call.digest === digest && ageOf(call) < ALLOWED_FOR_MS);

/** Uses up the allowance, if there is one. Of two hooks that ask at once, one gets it. */
export function takeAllowance(
  context: Pick<Context, 'home'>,
  { id, digest }: Pick<BlockedCall, 'id' | 'digest'>,
): boolean {
  const file = fileOf(context, 'allowed', id);
  const call = readJsonIfSound<BlockedCall>(file);
  if (call?.digest !== digest) return false;
  try {
    fs.unlinkSync(file);
  } catch (error) {
    if (isMissing(error)) return false;
    throw error;
  }
  return ageOf(call) < ALLOWED_FOR_MS;
}
