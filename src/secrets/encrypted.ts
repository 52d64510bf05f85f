const ENCRYPTED_VALUE = new RegExp(
  `^(?:${[
    'ENC[[(]', // SOPS, eyaml, Jasypt
    'encrypted:[A-Za-z0-9+/]{40}', // dotenvx
    'Ag[A-D][A-Za-z0-9+/]{340}', // Sealed Secrets: the length of an RSA block, and the block
    String.raw`\$ANSIBLE_VAULT|!vault|!encrypted`,
    String.raw`vault:v\d+:|EJ\[1:|\{cipher\}`, // Vault, EJSON, Spring
    String.raw`\{[A-Za-z0-9+/]{24,}=*\}$`, // Maven, Jenkins
    'AQICAH[A-Za-z0-9+/]{100}|U2FsdGVkX1', // AWS KMS, OpenSSL
  ].join('|')})`,
);
const PASSWORD_HASH =
  /^(?:\$(?:2[abxy]|[156y]|argon2\w*|scrypt|pbkdf2[\w-]*|apr1)\$|pbkdf2[_:]|SCRAM-SHA-|\{S?(?:SHA|MD5)\d*\})/;
const ENCRYPTED_FILE =
  /^(?:\s*(?:\$ANSIBLE_VAULT;|-----BEGIN (?:PGP MESSAGE|AGE ENCRYPTED FILE)-----|U2FsdGVkX1)|age-encryption\.org\/v1\n|\0GITCRYPT\0|Salted__)/;
/** In hex: the packet that opens a binary OpenPGP message, for a passphrase or for a public key. */
const OPENPGP = /^(?:(?:8c|c3)0d04|(?:84|c1)..03|(?:85....|c1c...)03)/;
const HAS_ENCRYPTED_VALUES =
  /ENC\[(?:AES256_GCM|PKCS7),|encrypted:[A-Za-z0-9+/]{40}|EJ\[1:|\$ANSIBLE_VAULT;|kind"?: "?SealedSecret/;

/** Ciphertext, or a salted hash: both are made to be stored. */
export const isEncryptedValue = (value: string): boolean => ENCRYPTED_VALUE.test(value) || PASSWORD_HASH.test(value);

/** Whether a file is ciphertext from its first byte. */
export const isEncryptedFile = (bytes: Buffer): boolean =>
  ENCRYPTED_FILE.test(bytes.toString('latin1', 0, 2000)) || OPENPGP.test(bytes.toString('hex', 0, 4));

/** Whether a tool encrypts this file value by value. Someone may have added a plain one since. */
export const hasEncryptedValues = (text: string): boolean => HAS_ENCRYPTED_VALUES.test(text);

/** Armoured blocks, Ansible's lines of hex, and the recipients and digests that SOPS notes beside the values. */
const CIPHERTEXT =
  /-----BEGIN (?:PGP MESSAGE|AGE ENCRYPTED FILE)-----[^-]*|\$ANSIBLE_VAULT;\S*[\s\da-f]*$|(?:ENC|EJ)\[[^\]\n]*\]|^sops:\n(?:[ \t].*\n?|\n)*|^[ \t]*"sops": \{[\s\S]*|^sops_.*/gm;

export const withoutCiphertext = (text: string): string => text.replace(CIPHERTEXT, '');
