import type { Violation } from '../policy-context.ts';
import type { Call } from '../shell/call.ts';
import { asText, isKnown, type Word } from '../shell/word.ts';
import { namesThisMachine, onlyPretends } from '../tables/pattern.ts';

/** Their operands are text or names on this machine, or they only start another call, which is judged by itself. */
const LOCAL_PROGRAMS = new Set(
  `> [ test echo printf cat less man which type grep egrep fgrep rg ag awk sed jq yq find fd ls cd mkdir rmdir touch cp mv rm ln tar zip diff tee truncate
  git jj hg sudo doas su time nohup watch ssh sshpass scp sh bash zsh export npx bunx pnpx uvx bun deno node tsx python python3 php ruby perl
  make just task turbo nx go pytest jest vitest mocha playwright cypress rspec bundle composer pip pip3 pipx uv poetry conda mamba micromamba
  apt apt-get dnf yum apk pacman brew snap flatpak nix rustup asdf mise nvm pyenv systemctl launchctl pm2 tmux defaults ip iptables ufw
  vim nvim nano head tail wc sort chmod chown rimraf trash flutter dart swift ng nest
  kind k3d minikube xcrun adb ollama code claude codex gemini clawback ckpt dotenv cross-env sqlite3 duckdb awslocal tflocal`.split(
    /\s+/,
  ),
);

const DESTROYS = /^(destroy|delete|del|purge|wipe|drop|truncate|terminate|nuke|erase|teardown|deprovision|unpublish)$/i;
/** These are also everyday words for tidying up. */
const MAY_DESTROY = /^(flush|rm|remove|prune|reset|clear)$/i;
/** As in `permanent-delete`. */
const STRESSES_VERB = /^(permanent|permanently|force|hard|bulk|batch)$/;
const HARMLESS_VERB =
  /^(list|ls|get|show|describe|create|add|new|g|generate|test|search|logs?|config|context|profile|plugins?|cache|alias)$/;
/** What lives in a service, whatever else the command says. */
const HOSTED =
  /^(bucket|cluster|database|db|instance|droplet|server|vm|tenant|org|organi[sz]ation|account|backup|topic|queue|zone|warehouse|deployment|stack)s?$/i;
/** What does so if a tool has a group of subcommands for it. */
const LIKELY_HOSTED =
  /^(index|indexe|indice|collection|dataset|table|stream|secret|volume|snapshot|namespace|project|workspace|space|site|app|service|user|customer|release|domain)s?$/i;
const TAKES_NO_VALUE = /^(-[fyqv]|--(force|yes|quiet|verbose|debug|json)|.*=.*|[^-].*|)$/s;
const NAMES_PLACE =
  /^--?(host|hostname|server|endpoint|endpoint-url|url|uri|api-url|addr|address|region|zone|cluster|account|org|organization|tenant|subscription|remote|bucket|store|token|api-key)$/;
const LIVE = /(^|[-_=./:])(prod|production|live|staging)($|[-_./:])/i;
const ADDRESS = /(?:^|=)((?!file:)[a-z][\w+]*:\/\/.+)/;
const LEADING_WORDS = 4;

/** The addresses in a call: URLs, and the values of options that name a place. */
function placesIn(args: Word[]): Word[] {
  return args.flatMap((word, at) => {
    const [option = '', joined] = word.split(/=(.*)/s);
    return NAMES_PLACE.test(option) ? (joined ?? args[at + 1] ?? option) : (ADDRESS.exec(word)?.[1] ?? []);
  });
}

function namesHostedThing(words: Word[], at: number): boolean {
  const [verb = '', after = '', name] = words.slice(at);
  const before = words.slice(0, at).findLast((word) => !STRESSES_VERB.test(word)) ?? '';
  return (
    HOSTED.test(before) ||
    (DESTROYS.test(verb) && (LIKELY_HOSTED.test(before) || (HOSTED.test(after) && name !== undefined)))
  );
}

/** The general rule: a verb that destroys, among the first words, and a sign that its object is not on this machine. */
export function unknownTool(call: Call): Violation | undefined {
  const { program, name, args } = call;
  if (LOCAL_PROGRAMS.has(name) || !isKnown(name) || onlyPretends(call) || args.includes('--local')) return undefined;
  const operands = args.filter((word, at) => !word.startsWith('-') && TAKES_NO_VALUE.test(args[at - 1] ?? ''));
  const words = operands
    .slice(0, LEADING_WORDS)
    .flatMap((word) => (/^[\w:-]+$/.test(word) ? word.split(/[:_-]/) : word));
  const at = words.findIndex((word) => DESTROYS.test(word) || MAY_DESTROY.test(word));
  const verb = words[at] ?? args.find((word) => /^--(destroy|purge|wipe|drop|delete)(-all)?$/.test(word));
  if (verb === undefined || words.slice(0, Math.max(at, 0)).some((word) => HARMLESS_VERB.test(word))) return undefined;
  const places = placesIn(args);
  if (places.some((place) => namesThisMachine(place, call)) || words[at + 1] === 'cache') return undefined;
  // A project's own script has its own words, which say nothing of where things are.
  const isOwnScript = /^(?!.*node_modules\/)[^/].*\//.test(program);
  const isHosted = at >= 0 && !isOwnScript && namesHostedThing(words, at);
  const isLive = args.some((word) => LIVE.test(asText(word)) && !/^--prod|\.\w{2,4}$/.test(word));
  if (places.length === 0 && !isHosted && !isLive) return undefined;
  return {
    rule: 'delete-remote',
    why: `This tells ${asText(name)} to ${verb.replace(/^--/, '')} something that does not seem to be on this machine, so no snapshot could return it.`,
    safeWay: 'List what would go, and leave the deleting to the user.',
  };
}
