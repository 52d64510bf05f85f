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
  kind k3d minikube vagrant xcrun adb ollama code claude codex gemini clawback ckpt dotenv cross-env sqlite3 duckdb awslocal tflocal`.split(
    /\s+/,
  ),
);

const VERB =
  /^(destroy|delete|del|purge|wipe|drop|truncate|terminate|nuke|erase|teardown|deprovision|unpublish|flush|rm|remove|prune|reset)$/i;
const HARMLESS_VERB =
  /^(list|ls|get|show|describe|create|add|new|generate|run|test|search|logs?|config|context|profile|plugins?|cache|alias)$/;
/** What lives in a service, whatever else the command says. */
const HOSTED =
  /^(buckets?|clusters?|databases?|db|instances?|droplets?|servers?|vms?|tenants?|orgs?|organi[sz]ations?|accounts?|backups?|topics?|queues?|zones?|warehouses?|deployments?|stacks?)$/i;
const NAMES_PLACE =
  /^--?(host|hostname|server|endpoint|endpoint-url|url|uri|api-url|addr|address|region|zone|cluster|account|org|organization|tenant|subscription|remote|bucket|token|api-key)$/;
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

/** The general rule: a verb that destroys, among the first words, and a sign that its object is not on this machine. */
export function unknownTool(call: Call): Violation | undefined {
  const { name, args } = call;
  if (LOCAL_PROGRAMS.has(name) || !isKnown(name) || onlyPretends(call) || args.includes('--local')) return undefined;
  const operands = args.filter((word, at) => /^[a-z][\w:-]*$/i.test(word) && !NAMES_PLACE.test(args[at - 1] ?? ''));
  const leading = operands.slice(0, LEADING_WORDS).flatMap((word) => word.split(/[:_-]/));
  const at = leading.findIndex((word) => VERB.test(word));
  const verb = leading[at] ?? args.find((word) => /^--(destroy|purge|wipe|drop|delete)(-all)?$/.test(word));
  if (verb === undefined || leading.slice(0, Math.max(at, 0)).some((word) => HARMLESS_VERB.test(word)))
    return undefined;
  const places = placesIn(args);
  if (places.some((place) => namesThisMachine(place, call))) return undefined;
  const isHosted = at >= 0 && [leading[at - 1], leading[at + 1]].some((word) => HOSTED.test(word ?? ''));
  const isLive = args.some((word) => LIVE.test(asText(word)) && !/^--prod|\.\w{2,4}$/.test(word));
  if (places.length === 0 && !isHosted && !isLive) return undefined;
  return {
    rule: 'delete-remote',
    why: `This tells ${asText(name)} to ${verb.replace(/^--/, '')} something that does not seem to be on this machine, so no snapshot could return it.`,
    safeWay: 'List what would go, and leave the deleting to the user.',
  };
}
