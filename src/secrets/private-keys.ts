import { isPlaceholder } from './placeholders.ts';
import type { SecretRule } from './rule.ts';

const PEM = /-----BEGIN [A-Z0-9 ]{0,24}PRIVATE KEY(?: BLOCK)?-----(?<value>(?:[^-]|-(?!----)){1,16384})/g;
const hasKeyLines = (body: string): boolean => /[A-Za-z0-9+/]{40}/.test(body.slice(0, 300));

/** `PRIVATE KEY` in base64, at each of the three offsets that it can have. */
const PEM_IN_BASE64 = /UFJJVkFURSBLRV|BSSVZBVEUgS0VZ|QUklWQVRFIEtFW/;
/** How a key begins without its first line: PKCS #8 for RSA, EC and Ed25519, then PKCS #1, SEC 1 and OpenSSH. */
const BARE_KEY =
  /MII...IBADANBgkqhkiG9w0BAQEF|AgEAMB[AM]GByqGSM49|MC4CAQAwBQYDK2V|MII...IBAAK[BC]|MHcCAQEEI|b3BlbnNzaC1rZXktdjE/;

function isEncodedKey(value: string): boolean {
  const bytes = Buffer.from(value, 'base64');
  if (value.slice(0, 32).search(BARE_KEY) >= 0) return bytes.length >= 48 && !isPlaceholder(value.slice(0, 60));
  return [...bytes.toString('latin1').matchAll(PEM)].some(([, body = '']) => hasKeyLines(body));
}

export const PRIVATE_KEY_RULES: SecretRule[] = [
  {
    name: 'private-key',
    needs: 'PRIVATE KEY',
    pattern: PEM,
    passes: (value) => !hasKeyLines(value),
    certain: (value) => !isPlaceholder(value.trim().slice(0, 60)),
  },
  {
    name: 'encoded-private-key',
    needs: new RegExp(`${PEM_IN_BASE64.source}|${BARE_KEY.source}`),
    // On one line, or wrapped.
    pattern: /[A-Za-z0-9+/]{60,65536}(?:\r?\n[ \t]{0,64}[A-Za-z0-9+/]{2,128}(?![^=\r\n"'])){0,1024}={0,2}/g,
    passes: (value) => !isEncodedKey(value),
    certain: () => true,
  },
];
