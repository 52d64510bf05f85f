import fs from 'node:fs';
import path from 'node:path';
import { readJsonIfSound } from '../platform/disk/read.ts';
import type { RawPath } from '../platform/text/raw-path.ts';
import type { Actor, OperationRecord, Prompt } from './records.ts';
import type { Store, StoreWriter } from './store.ts';

/** How a call that reaches several stores is tied to itself in the others. */
export interface CallTies extends Pick<OperationRecord, 'origin' | 'indirect' | 'elsewhere' | 'linked'> {
  /** The other stores in which it is open. */
  others?: string[];
  /** It enters the home store only if the user's configuration changes. This is how it would stand there. */
  inHome?: Pick<OperationRecord, 'indirect' | 'elsewhere' | 'files'> & { before: string };
}

/** A tool call that has begun. It enters the timeline when it ends, and only if it failed or something changed. */
export interface OpenCall
  extends Pick<OperationRecord, 'id' | 'at' | 'command' | 'reason' | 'files' | 'targets' | 'until' | 'job'>,
    CallTies {
  actor: Actor;
  turn: Prompt;
  before: string;
  /** Pairs the call with the report of its end. */
  key: string;
  /** The paths outside the project that every snapshot holds until it ends. */
  outside: RawPath[];
  /** How the paths that it names in rebuildable folders stood when it began. */
  stamps?: Record<string, string>;
}

const callsFile = (store: Pick<Store, 'dir'>): string => path.join(store.dir, 'calls.json');

/** Oldest first. */
export function readOpenCalls(store: Pick<Store, 'dir'>): OpenCall[] {
  const calls = readJsonIfSound<OpenCall[]>(callsFile(store));
  return Array.isArray(calls) ? calls.filter((call) => call?.actor && call.turn && Array.isArray(call.outside)) : [];
}

/** It is not synced: without it, the changes are still there, with no owner. */
export function writeOpenCalls({ store }: StoreWriter, calls: OpenCall[]): void {
  // Renaming over a file makes ext4 flush the new one first, which a hook cannot afford.
  const draft = store.scratchPath();
  if (calls.length > 0) fs.writeFileSync(draft, JSON.stringify(calls));
  store.remove(callsFile(store));
  if (calls.length > 0) fs.renameSync(draft, callsFile(store));
}

/** The call as it stands in the timeline, once `after` closes it. */
export function callRecord(
  call: OpenCall,
  end: Pick<OperationRecord, 'after' | 'outcome' | 'uncertain' | 'detail' | 'leftRunning' | 'rebuildable'>,
): OperationRecord {
  const { key: _key, outside: _outside, others: _others, inHome: _inHome, stamps: _stamps, ...facts } = call;
  return { type: 'operation', ...facts, until: end.uncertain ? call.until : undefined, role: 'change', ...end };
}
