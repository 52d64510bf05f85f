import { z } from 'zod';
import { ClawbackError } from '../../platform/errors/clawback-error.ts';
import { upgradeHint } from '../../platform/runtime/upgrade-hint.ts';
import { checkoutAround, isPlainPath } from './safe-paths.ts';

export const TRANSFER_FORMAT = 2;
export const TRANSFER_REFS = 'refs/clawback/';
export const MANIFEST_FILE = 'parcel.json';
export const ENCRYPTED_FILE = 'ignored.json.age';

const id = z.string().regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/);
const snapshotId = z.string().regex(/^chk_\d{8}_\d{6}_[0-9a-f]{6}$/);
const time = z.iso.datetime();
const text = z.string();
const machine = z.string().regex(/^\w[\w-]{0,80}$/);
const format = z.enum(['sha1', 'sha256']);

const snapshot = z.object({
  type: z.literal('snapshot'),
  id: snapshotId,
  at: time,
  kind: z.enum(['manual', 'checkpoint', 'safety', 'result', 'auto']),
  reason: text,
  commit: id,
  tree: id,
  hash: text,
  files: z.number(),
  bytes: z.number(),
  unreadable: z.number().optional(),
  branch: text.optional(),
  head: id.optional(),
  scope: z.array(text.refine((pattern) => isPlainPath(pattern.replace(/(^|\/)\.git(?=\/|$)/g, '$1git')))).optional(),
  expires: time.optional(),
  tags: z.object({ agent: text, task: text, workflow: text }).partial().optional(),
  checkpoint: id.optional(),
  replaces: snapshotId.optional(),
  pinned: z.boolean().optional(),
  gap: time.optional(),
  machine,
  /** The snapshot before it on its machine. */
  follows: snapshotId.optional(),
});

/** It has no `resume` and no `denial`: those offer a command to run. */
const operation = z.object({
  type: z.literal('operation'),
  id: z.string().regex(/^op_\w+$/),
  at: time,
  command: text,
  reason: text,
  outcome: z.enum(['started', 'ok', 'partial', 'failed', 'interrupted', 'blocked']),
  role: z.enum(['change', 'undo', 'redo', 'record']).optional(),
  before: snapshotId.optional(),
  after: snapshotId.optional(),
  turn: z.object({ id: text, at: text, text }).optional(),
  files: z.array(text).optional(),
  uncertain: z.boolean().optional(),
  reverses: z.array(text).optional(),
  actor: z
    .object({ session: text, subagent: text, tool: text, call: text })
    .partial()
    .extend({ host: text })
    .optional(),
  commit: text.optional(),
  detail: text.optional(),
  machine,
});

const pack = z.object({
  /** The transfer's files that make the pack when they are joined. */
  pieces: z.array(z.string().regex(/^\d+-\d+\.(pack|age)$/)),
  /** Whose history it holds. Absent for the snapshots' own objects. */
  repository: z
    .object({ common: text.refine((dir) => checkoutAround(dir) !== undefined), format, partial: z.boolean() })
    .optional(),
});

const transfer = z.object({
  format: z.literal([1, TRANSFER_FORMAT]),
  objectFormat: format,
  packs: z.array(pack),
  /** It has an encrypted part too. */
  encrypted: z.boolean().optional(),
  /** Oldest first. */
  records: z.array(z.discriminatedUnion('type', [snapshot, operation])),
});

const encryptedPart = z.object({
  recipients: z.array(text),
  /** Each snapshot's tree with its ignored files in it. */
  trees: z.record(snapshotId, id),
  packs: z.array(pack),
});

/** What one push or export carries. */
export type Transfer = z.infer<typeof transfer>;
export type TransferPack = z.infer<typeof pack>;
export type EncryptedPart = z.infer<typeof encryptedPart>;

function check<Shape>(schema: z.ZodType<Shape>, data: unknown, ref: string): Shape {
  const result = schema.safeParse(data);
  if (result.success) return result.data;
  throw new ClawbackError('refused', `${ref} is not a sound timeline`, {
    details: result.error.issues.slice(0, 3).map(({ path, message }) => `${path.join('.')}: ${message}`),
    hint: 'Delete that ref from the remote, and push again.',
  });
}

/** Keeps only the fields that a transfer may have. */
export function checkTransfer(data: unknown, ref: string): Transfer {
  if (Number((data as Partial<Transfer> | undefined)?.format) > TRANSFER_FORMAT) {
    throw new ClawbackError('refused', `${ref} was written by a newer clawback`, {
      hint: upgradeHint(),
    });
  }
  return check(transfer, data, ref);
}

export const checkEncryptedPart = (data: unknown, ref: string): EncryptedPart => check(encryptedPart, data, ref);

/** An operation has a record for each outcome that it has had. */
export const recordKey = (record: { id: string; outcome?: string }): string => `${record.id} ${record.outcome ?? ''}`;
