const TEMPLATE = /[._-](example|sample|template|tmpl|tpl|dist|defaults?|schema)(\.|$)/i;
const SOURCE_OR_PROSE = /\.(md|mdx|rst|[cm]?[jt]sx?|py|rb|go|rs|java|c|h|html)$/i;

const SECRET_NAME = new RegExp(
  `^(${[
    String.raw`\.env([._-].+)?`,
    String.raw`.+\.env`,
    String.raw`\.envrc|\.flaskenv|\.dev\.vars`,
    String.raw`\.(netrc|pgpass|npmrc|pypirc|htpasswd|git-credentials|s3cfg|boto|vault-token)|_netrc|\.my\.cnf`,
    'id_(rsa|dsa|ecdsa|ed25519)(_sk)?([_-][^.]+)?',
    String.raw`.+\.(pem|key|p8|p12|pfx|jks|keystore|ppk|kdbx|ovpn)`,
    String.raw`.+\.(tfvars|tfstate)`,
    String.raw`\.?(credentials|secrets?)(\.(json|ya?ml|toml|ini|txt|xml|csv|properties|env))?`,
    String.raw`(auth|auth-profiles|token|oauth_creds)\.json`,
    String.raw`(client_secret|service[_-]?account).*\.json`,
    String.raw`.*[._-]credentials\.json`,
    'kubeconfig',
  ].join('|')})$`,
  'i',
);

/** Where frameworks keep their passwords, among settings that are no secret. */
const SETTINGS_FILE =
  /(?:^|\/)(?:wp-config\.php|\.envs\/\.local\/\.[^/]+|(?:database|parameters)\.(?:ya?ml|php)|(?:application|appsettings)(?:[.-]\w+)?\.(?:properties|ya?ml|json)|(?:[\w-]+[._-])?(?:local|override)(?:[._-]?settings)?\.(?:json|ya?ml|toml|ini|properties|php|py)|config\.(?:json|ya?ml|toml|ini|php))$/i;
const SECRET_PLACE =
  /(^|\/)(\.?(secrets|credentials)\/[^/]+|\.(ssh|gnupg)\/.+|\.envs\/(?!\.local\/)[^/]+\/\.[^/]+|\.kube\/config|\.docker\/config\.json)$/;

/** What editors and people add to the name of a copy. */
const BACKUP = /^#|(?:[~#]|\.(?:bak|backup|old|orig|save|copy)\d*| copy(?: \d+)?| \(\d+\)|\.~\d+~)$/gi;
const TEST_PLACE =
  /(?:^|\/)(?:tests?|specs?|__(?:tests|fixtures|mocks|snapshots)__|fixtures?|test[-_]?data|cassettes)\/|(?:^|[/._-])(?:tests?|spec)\.\w+$|(?:^|\/)\.env\.test(?:ing)?$|(?:^|\/)test_[^/]+$|[a-z]Tests?\.\w+$/;

export const isTestPath = (file: string): boolean => TEST_PLACE.test(file);

/** Whether a file is named as a pattern for a secret file, as `.env.example` is. */
export const isTemplatePath = (file: string): boolean => TEMPLATE.test(file.slice(file.lastIndexOf('/') + 1));

/** Whether a file's path, relative and with `/` between its parts, says that it holds secrets. */
export function isSecretPath(file: string): boolean {
  const name = file.slice(file.lastIndexOf('/') + 1);
  if (!SECRET_NAME.test(name.replace(BACKUP, '')) && !SECRET_PLACE.test(file)) return false;
  return !TEMPLATE.test(name) && !SOURCE_OR_PROSE.test(name) && !/\.pub$|^\.git(keep|ignore)$/.test(name);
}

/** Whether the passwords and keys in a file are worth knowing, to recognise them elsewhere. */
export const mayHoldSecrets = (file: string): boolean =>
  isSecretPath(file) || (SETTINGS_FILE.test(file) && !isTestPath(file));
