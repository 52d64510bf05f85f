import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../context/context.ts';
import { isInside, resolveExisting } from '../../platform/disk/paths.ts';
import { lstatIfPresent } from '../../platform/disk/read.ts';
import { toRaw } from '../../platform/text/raw-path.ts';
import type { Settings } from '../../settings/settings.ts';
import type { Place } from '../../store/manifest.ts';
import type { CaptureRun } from '../capture-run.ts';

const words = (text: string): string[] => text.trim().split(/\s+/);

// Not histories, caches or tokens that are renewed: programs write those all the time, and no undo should turn them back.
const SETTINGS = words(`
  .profile .bashrc .bash_profile .bash_login .bash_logout .bash_aliases .inputrc
  .zshenv .zprofile .zshrc .zlogin .zlogout .cshrc .tcshrc .kshrc .config/fish/config.fish .config/fish/conf.d
  .gitconfig .gitignore .gitignore_global .gitattributes .config/git .ssh/config .ssh/authorized_keys
  .yarnrc .bunfig.toml .config/pnpm/rc .config/pip/pip.conf .pip/pip.conf .config/uv/uv.toml .condarc .gemrc
  .cargo/config.toml .config/go/env .tool-versions .config/mise/config.toml .vimrc .tmux.conf
  .claude/settings.json .claude/settings.local.json .claude/CLAUDE.md .claude/commands .claude/agents
  .codex/config.toml .codex/hooks.json .codex/AGENTS.md .gemini/settings.json .gemini/GEMINI.md .qwen/settings.json
  .cursor/hooks.json .cursor/mcp.json .copilot/mcp-config.json .copilot/hooks .pi/agent/settings.json
  .config/opencode/opencode.json .config/opencode/opencode.jsonc .openclaw/openclaw.json`);
/** With `keep_secrets` off, these are left out. */
const KEYS = words(`.ssh .netrc .npmrc .yarnrc.yml .pypirc .git-credentials .cargo/credentials.toml .bundle/config
  .m2/settings.xml .gradle/gradle.properties`);

/** Where these variables are set, they move what begins so. */
const MOVED: [variable: string, from: RegExp][] = [
  ['XDG_CONFIG_HOME', /^\.config\//],
  ['ZDOTDIR', /^(?=\.z)/],
  ['CARGO_HOME', /^\.cargo\//],
  ['CLAUDE_CONFIG_DIR', /^\.claude\//],
  ['CODEX_HOME', /^\.codex\//],
];

/** Two callers for whom this is the same have their configuration in the same places. */
export const configurationHomes = ({ userHome, env }: Context): string =>
  [userHome, ...MOVED.map(([variable]) => env[variable])].join('\0');

/** The user's own configuration, whether it exists or not. Nothing is asked of the disk. */
export function configurationPaths({ userHome, env }: Context, { protect, keep_secrets }: Settings): string[] {
  if (!protect.configuration) return [];
  const moved = MOVED.filter(([variable]) => env[variable]?.startsWith('/'));
  const names = keep_secrets ? [...SETTINGS.filter((name) => !name.startsWith('.ssh/')), ...KEYS] : SETTINGS;
  return names.map((name) => {
    const [variable, from] = moved.find(([, start]) => start.test(name)) ?? [];
    return variable && from ? path.join(env[variable] ?? '', name.replace(from, '')) : `${userHome}/${name}`;
  });
}

/** A path, and what it and the links directly in it lead to, as where a dotfiles manager has linked it. */
export function withTargets(file: string): string[] {
  try {
    const own = path.join(resolveExisting(path.dirname(file)), path.basename(file));
    if (!fs.existsSync(own)) return [own];
    const real = resolveExisting(own);
    const inside = fs.statSync(real).isDirectory() ? fs.readdirSync(real, { withFileTypes: true }) : [];
    const links = inside.filter((entry) => entry.isSymbolicLink()).map(({ name }) => path.join(real, name));
    const files = links.filter((link) => fs.statSync(link, { throwIfNoEntry: false })?.isFile());
    return [own, real, ...files.map(resolveExisting)];
  } catch {
    // The capture records why it cannot be read.
    return [file];
  }
}

/** What the home store holds. What it held last time is looked at again, so that a link's loss cannot hide its target's. */
export function configurationPlaces({ project: { context, settings }, cache: { memory } }: CaptureRun): Place[] {
  const listed = configurationPaths(context, settings);
  const all = [...new Set([...listed.flatMap(withTargets), ...(memory.userConfiguration ?? [])])];
  const isWanted = (at: string): boolean =>
    !isInside(at, context.userHome) && !all.some((other) => other !== at && isInside(other, at));
  const paths = listed.length > 0 ? all.filter(isWanted).sort() : [];
  memory.userConfiguration = settings.keep_secrets ? paths.filter((at) => lstatIfPresent(at)) : undefined;
  return paths.map((at) => ({ path: toRaw(at), seal: true }));
}
