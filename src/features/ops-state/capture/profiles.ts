import path from 'node:path';
import type { Context } from '../../../context/context.ts';
import { ClawbackError } from '../../../platform/errors/clawback-error.ts';
import { loadSettingsStrictly } from '../../../settings/load-settings.ts';
import { openProject } from '../../../store/project.ts';
import { givenPath, type OpsState } from '../repository/ops-state.ts';

/** A folder, taken as it is written; a pattern below it; and names, in .gitignore's notation, that it never matches. */
export type ProfilePattern = [folder: string, pattern: string, except?: string[]];

export interface Profile {
  paths: ProfilePattern[];
  /** In .gitignore's notation, within each path. */
  exclude?: string[];
  seal?: boolean;
  /** For the profiles that we guess at: what overlaps the project or ops-state is passed over, not refused. */
  lenient?: boolean;
  /** Paths that are taken if they exist, and not missed otherwise. */
  optional?: ProfilePattern[];
}

/** Agents keep keys in their settings and databases, so these are sealed however they were named. */
export const CREDENTIALS = [
  'openclaw.json*',
  'openclaw*.sqlite*',
  '.claude.json*',
  'settings*.json*',
  'config.toml*',
  '*mcp*.json*',
  'opencode.json*',
];

const within = (folder: string, ...patterns: string[]): ProfilePattern[] => patterns.map((each) => [folder, each]);

function openclawFolder(context: Context): string {
  const { CLAWBACK_OPENCLAW_ROOT, OPENCLAW_STATE_DIR, OPENCLAW_HOME, OPENCLAW_PROFILE } = context.env;
  const suffix = OPENCLAW_PROFILE && OPENCLAW_PROFILE !== 'default' ? `-${OPENCLAW_PROFILE}` : '';
  return givenPath(
    context,
    CLAWBACK_OPENCLAW_ROOT || OPENCLAW_STATE_DIR || `${OPENCLAW_HOME || '~'}/.openclaw${suffix}`,
  );
}

function openclaw(context: Context): Profile {
  const moved = ['OPENCLAW_CONFIG_PATH', 'LCM_DATABASE_PATH', 'LCM_LARGE_FILES_DIR'].flatMap(
    (name) => context.env[name] || [],
  );
  const folder = openclawFolder(context);
  // All but what is a project of its own, or can be made again. A name that a later OpenClaw adds is taken.
  const top = ['workspace', 'workspace-*', 'ops-state', 'sandboxes', 'tmp', 'cache', 'logs', 'plugin-skills'];
  return {
    paths: [[folder, '*', top], ...moved.flatMap((each) => within(givenPath(context, each), ''))],
    exclude: ['node_modules/', '*.lock', '*.sqlite.*-lock.sqlite*', '*.sqlite.generation-writer.sqlite*'],
    seal: true,
    lenient: true,
  };
}

/** The history and the databases, in the older layout and the current one. Either may be missing. */
function openclawCore(context: Context): Profile {
  const folder = openclawFolder(context);
  const optional = within(
    folder,
    'lcm.db',
    'agents/*/sessions',
    'state/openclaw.sqlite',
    'agents/*/agent/openclaw-agent.sqlite',
  );
  return { paths: [], optional, seal: true };
}

function claude(context: Context): Profile {
  const folder = givenPath(context, context.env.CLAUDE_CONFIG_DIR || '~/.claude');
  const optional = within(folder, 'history.jsonl', 'CLAUDE.md', 'rules', 'agent-memory', 'plans', 'todos', 'tasks');
  return { paths: within(folder, 'projects'), optional, seal: true, lenient: true };
}

function codex(context: Context): Profile {
  const folder = givenPath(context, context.env.CODEX_HOME || '~/.codex');
  const files = within(folder, 'archived_sessions', 'history.jsonl', 'session_index.jsonl', 'memories', 'AGENTS*.md');
  return {
    paths: within(folder, 'sessions'),
    optional: [...files, [folder, '*.sqlite', ['logs*']]],
    seal: true,
    lenient: true,
  };
}

function gemini(context: Context): Profile {
  const folder = path.join(givenPath(context, context.env.GEMINI_CLI_HOME || '~'), '.gemini');
  const optional = within(folder, 'GEMINI.md', 'projects.json');
  return { paths: within(folder, 'tmp'), optional, exclude: ['/bin/'], seal: true, lenient: true };
}

const BUILT_IN: Record<string, (context: Context) => Profile> = {
  none: () => ({ paths: [] }),
  'openclaw-core': openclawCore,
  openclaw,
  claude,
  codex,
  gemini,
};

/** A built-in profile, or one from `[state.profiles.NAME]`. */
export async function profileNamed({ context, project }: OpsState, name: string): Promise<Profile> {
  const builtIn = Object.hasOwn(BUILT_IN, name) ? BUILT_IN[name] : undefined;
  if (builtIn) return builtIn(context);
  const settings = project ? (await openProject(context)).settings : await loadSettingsStrictly(context);
  const { profiles } = settings.state;
  const own = Object.hasOwn(profiles, name) ? profiles[name] : undefined;
  if (!own?.paths.length) {
    const names = [...Object.keys(BUILT_IN), ...Object.keys(profiles).filter((each) => each !== name)];
    throw new ClawbackError('usage', `Unknown profile: ${name}`, {
      hint: `Use one of ${names.join(', ')}; or define it: clawback config set state.profiles.${name}.paths PATH...`,
    });
  }
  const paths = own.paths.map((given): ProfilePattern => {
    if (/^~?\//.test(given)) return [given.startsWith('~') ? context.userHome : '/', given.replace(/^~/, '')];
    throw new ClawbackError('settings', `state.profiles.${name}.paths has ${given}, which is not absolute`, {
      hint: 'Start it with / or ~/.',
    });
  });
  return { ...own, paths };
}

/** What the profiles that a manifest names leave out today. One that is gone leaves out nothing. */
export async function excludesOf(ops: OpsState, names = ''): Promise<string[]> {
  const profiles = names
    .split(',')
    .filter(Boolean)
    .map((name) => profileNamed(ops, name).catch(() => undefined));
  const [only, second] = await Promise.all(profiles);
  return (!second && only?.exclude) || [];
}
