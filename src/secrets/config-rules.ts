import {
  isAssignedSecret,
  isSetting,
  NAMES_A_SECRET,
  QUOTED_VALUE,
  SECRET_NAME,
  type SecretRule,
  VALUE,
} from './rule.ts';

const GAP = String.raw`\s{0,80}`;
const ARGUMENT = String.raw`${GAP}(?:"[^"\n]{0,256}"|'[^'\n]{0,256}'|[\w$.>-]{1,64}),`;
const XML_TEXT = String.raw`${GAP}(?:<!\[CDATA\[)?(?<value>[^\s<>]{1,4096}?)(?=(?:\]\]>)?${GAP}</)`;

/** In these formats a value is always literal text, and never a variable's name, whether or not it is quoted. */
const literal = (name: string, needs: SecretRule['needs'], source: string): SecretRule => ({
  name,
  needs,
  pattern: new RegExp(source, 'gim'),
  passes: isSetting,
  certain: (value, parts) => isAssignedSecret(value, { ...parts, quote: '"' }),
});

/** These forms are common in ordinary code and prose too, so only a value that looks secret is even masked. */
const ifTelling = (rule: SecretRule): SecretRule => ({
  ...rule,
  passes: (value, parts) => !rule.certain(value, parts),
});

/** Secrets in configuration that is not written as `name = value`. */
export const CONFIG_RULES: SecretRule[] = [
  // define('DB_PASSWORD', '…'), getenv("API_KEY", "…"), ENV.fetch("API_KEY") { "…" }, env.API_KEY || "…"
  ifTelling(
    literal(
      'default-secret',
      NAMES_A_SECRET,
      String.raw`${SECRET_NAME}(?:["'],(?<=\w ?\(\s{0,80}["'][\w.:-]{1,128}["'],)${GAP}(?:default(?:_?value)? ?[=:] ?)?|["']?[)\]]? {0,4}(?:\|\||\?[?:]|or |\{|\.unwrap_or\() {0,4})${QUOTED_VALUE}`,
    ),
  ),
  // ${DB_PASSWORD:-…} in a shell or Compose, ${db.password:…} in Spring
  ifTelling(
    literal(
      'default-secret',
      '${',
      String.raw`\$\{[\w.-]{0,64}?${SECRET_NAME}:[-=]?(?<value>[^\s}?][^\s}]{0,4096})(?=\})`,
    ),
  ),
  // variable "db_password" { default = "…" } in Terraform
  ifTelling(
    literal(
      'default-secret',
      'variable "',
      String.raw`${SECRET_NAME}"\s{0,8}\{[^{}]{0,512}?\bdefault {0,32}= {0,8}${QUOTED_VALUE}`,
    ),
  ),
  literal('xml-secret', '</', String.raw`<[\w:.-]{0,64}?${SECRET_NAME}(?: [^<>]{0,200})?>${XML_TEXT}`),
  // <property name="password">…<, <key>ApiKey</key><string>…<, <name>password</name><value>…<
  ifTelling(
    literal(
      'xml-secret',
      '</',
      String.raw`${SECRET_NAME}(?:["']>|</(?:key|name|param-name)>${GAP}<[\w-]{1,16}>)${XML_TEXT}`,
    ),
  ),
  // <add key="ApiKey" value="…"/>, and a list of `name:` and `value:` in YAML or JSON
  ifTelling(literal('named-secret', /value/i, String.raw`${SECRET_NAME}["']?,?\s{1,80}"?value"? ?[=:] ?${VALUE}`)),
  // setPassword("…"), and what follows the user in new PDO(dsn, user, "…"), getConnection(url, user, "…") or login(user, "…")
  ifTelling(
    literal(
      'connection-password',
      /password\(|PDO|mysql|getConnection|login\(/i,
      String.raw`(?:\b(?:set|with)_?\w{0,16}password\(|\b(?:PDO|mysqli|mysqli?_p?connect|getConnection) ?\((?:${ARGUMENT}){2}|[.>]login\(${ARGUMENT})(?<password>)${GAP}${QUOTED_VALUE}`,
    ),
  ),
  literal('connection-password', /;\s?pwd ?=/i, String.raw`; ?(?<password>pwd) ?= ?\{?(?<value>[^\s;"'}]{1,256})`),
  // user:…@tcp(host) in Go, and jdbc:oracle:thin:user/…@host
  literal(
    'connection-password',
    /@tcp\(|jdbc:oracle/,
    String.raw`(?:\w:|:thin:\w{1,64}/)(?<password>)(?<value>[^\s:"'/]{1,256})(?=@tcp\(|(?<=:thin:\S{1,320})@)`, // clawback:allow
  ),
  literal(
    'sql-password',
    /identified|password/i,
    String.raw`\b(?<password>identified(?: with \w{1,64})? by|(?:with|login|encrypted|(?:user|role) \S{1,64}) password|password ?= ?N(?=')|password(?=\('))[\s(]{0,8}${QUOTED_VALUE}`,
  ),
  // A directive and its argument on a line of their own: Redis, .netrc, msmtp, a Dockerfile, Apache, Oracle.
  ifTelling(
    literal(
      'directive-secret',
      /pass|pwd|secret|token|key|masterauth|identified/i,
      String.raw`(?:^[ \t]{0,32}(?:ENV |SetEnv |machine \S{1,128} login \S{1,128} )?[\w.-]{0,64}?${SECRET_NAME}|identified by) {1,32}["']?(?<value>[\w@#%^&*!+/-]{8,256}=*)(?=["']?;?[ \t]*\r?$)`,
    ),
  ),
  // `pass` and `pwd` alone, as in a mailer's options
  ifTelling({
    ...literal('assigned-secret', /pass|pwd/i, String.raw`\b(?<password>pass|pwd)["']? ?(?:=>|[:=]) ?${VALUE}`),
    certain: isAssignedSecret,
  }),
];
