import { isInside } from '../../../platform/disk/paths.ts';
import { type DatabaseAddress, isLoopback } from '../../../sources/databases/config/address.ts';
import { disposableTest } from '../losses/disposable.ts';
import type { PolicyContext } from '../policy-context.ts';
import type { Call } from '../shell/call.ts';
import { realPath, statOf } from '../shell/paths-of.ts';
import { isKnown } from '../shell/word.ts';
import type { RowMatch } from '../tables/match-rows.ts';
import { isThrowawayName } from '../throwaway-name.ts';
import { databasesOf, environmentOf, readsChangedEnvFile } from './targets-of-call.ts';

/** What Compose files call their database service. Such a name leads nowhere but into a container. */
const SERVICE = /^(db|database|postgres|postgresql|pgsql|mysql|mariadb|mongo|mongodb|redis)$/;

const isClear = ({ unclear, host = '', name = '' }: DatabaseAddress): boolean =>
  !unclear && isKnown(host) && isKnown(name.charAt(0));

const isElsewhere = ({ host }: DatabaseAddress, { remote }: Call): boolean =>
  remote === 'machine' || (host !== undefined && isKnown(host) && !isLoopback(host) && !SERVICE.test(host));

/** The one place that says whether wiping a database loses nothing: it is saved, or a test run makes it afresh. */
async function canBeWiped(address: DatabaseAddress, call: Call, policy: PolicyContext): Promise<boolean> {
  if (!isClear(address) || isElsewhere(address, call)) return false;
  // In a container, an address means what it does there.
  const isHeld = async (): Promise<boolean> =>
    !call.remote && isKnown(address.name ?? '') && (await import('./is-saved.ts')).isSaved(address, policy);
  if (address.engine !== 'sqlite') return isThrowawayName(address.name ?? '') || isHeld();
  const file = address.name?.startsWith('/') ? realPath(address.name) : undefined;
  if (file === undefined || !statOf(file)) return true;
  if (policy.project !== undefined && isInside(policy.project.root, file)) return true;
  return (await disposableTest(policy)(file)) || isHeld();
}

function describe({ name, host }: DatabaseAddress, call: Call): string {
  const place = call.remote === 'machine' ? ' on another machine' : host ? ` on ${host}` : '';
  return `This wipes data in ${name && isKnown(name) ? `the database ${name}` : 'a database'}${place}, and no snapshot can return it.`;
}

/** What a call that fits a row of the databases' table would lose, if anything. */
export async function databaseLoss(
  call: Call,
  { table, row, onlyElsewhere }: RowMatch,
  policy: PolicyContext,
  earlier: () => Call[],
): Promise<string | undefined> {
  const kind = row.database ?? 'server';
  const addresses = databasesOf(call, kind, policy.context.env);
  if (onlyElsewhere) {
    const far = addresses.find((address) => isElsewhere(address, call));
    return far && describe(far, call);
  }
  if (readsChangedEnvFile(call, kind, earlier))
    return 'This wipes whichever database a .env file names once the same command has changed it. Change the file in a command of its own.';
  // Only where no configuration says otherwise does the name of the environment decide.
  if (addresses.length === 0)
    return call.remote !== 'machine' && /^test(ing)?$/.test(environmentOf(call) ?? '') ? undefined : table.why;
  for (const address of addresses) {
    if (!(await canBeWiped(address, call, policy))) return isClear(address) ? describe(address, call) : table.why;
  }
  return undefined;
}
