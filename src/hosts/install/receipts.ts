import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { readState, writeState } from '../../settings/state-file.ts';
import { agentsFolder } from '../places.ts';

/** How a host's settings stood before the first install. It holds no value from them: those can be keys. */
export interface OriginalSettings {
  file: string;
  existed: boolean;
  blank?: string;
  keys: string[];
}

/** What `uninstall` needs in order to leave things as they were. Without it, it leaves at most an empty file. */
export interface Receipt {
  host: string;
  /** Absent at user level. */
  root?: string;
  at: string;
  original?: OriginalSettings;
  madeFolders: string[];
}

const fileOf = (context: Context): string => path.join(agentsFolder(context), 'installs.json');

export const readReceipts = (context: Context): Receipt[] =>
  readState<{ installs: Receipt[] }>(fileOf(context)).installs ?? [];

export const findReceipt = (context: Context, host: string, root: string | undefined): Receipt | undefined =>
  readReceipts(context).find((receipt) => receipt.host === host && receipt.root === root);

/** The user's, or else that of the project in view. */
export const receiptInView = (context: Context, host: string, root: string | undefined): Receipt | undefined =>
  findReceipt(context, host, undefined) ?? findReceipt(context, host, root);

/** With no `receipt`, forgets the one that there was. */
export async function saveReceipt(
  context: Context,
  { host, root }: Pick<Receipt, 'host' | 'root'>,
  receipt?: Receipt,
): Promise<void> {
  const others = readReceipts(context).filter((each) => each.host !== host || each.root !== root);
  await writeState(fileOf(context), { installs: receipt ? [...others, receipt] : others });
}
