import { ALLOW_MARKER, scanText } from '../../secrets/scan.ts';
import type { Finding } from './change.ts';
import type { KnownValues } from './known-values.ts';

/** The secrets in a commit's message, whether or not a setting allows them. */
export async function inspectMessage(message: string, known: KnownValues): Promise<Finding[]> {
  return (await scanText(message, undefined, await known.spansIn(message))).map(
    ({ rule, line, masked, fingerprint }) => ({
      rule,
      message: `line ${line} of the message holds a secret (${masked})`,
      advice: `Reword the message. If it is no secret, add "${ALLOW_MARKER}" to its line`,
      allow: `secret:${fingerprint}`,
    }),
  );
}
