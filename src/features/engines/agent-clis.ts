import type { AgentCli } from './cli-engine.ts';
import { usageOf } from './engine.ts';
import { brokenOffError, executionError, refusalError } from './reply-errors.ts';

const SYSTEM = 'You answer in text alone. You have no tools.';

function parsed<Shape>(text: string): Shape | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

const eventsIn = <Shape>(text: string): Shape[] => text.split('\n').flatMap((line) => parsed<Shape>(line) ?? []);

interface Tokens {
  input_tokens?: number;
  output_tokens?: number;
}

interface ClaudeResult {
  type?: string;
  is_error?: boolean;
  result?: string;
  stop_reason?: string;
  usage?: Tokens & { cache_creation_input_tokens?: number; cache_read_input_tokens?: number };
  modelUsage?: object;
}

const claude: AgentCli = {
  id: 'claude-cli',
  name: 'Claude Code',
  program: 'claude',
  // Even with no tools, it would read and send any file that the prompt names after an `@`.
  env: { CLAUDE_CODE_DISABLE_ATTACHMENTS: '1' },
  loginCheck: ['auth', 'status'],
  args: async () => [
    ...['--print', '--output-format', 'json', '--tools', '', '--strict-mcp-config', '--disable-slash-commands'],
    ...['--no-session-persistence', '--settings', '{"disableAllHooks":true}', '--system-prompt', SYSTEM],
  ],
  read({ stdout }) {
    // With its `verbose` setting on, it prints a list of messages.
    const raw = [parsed<ClaudeResult | ClaudeResult[]>(stdout)].flat().find((message) => message?.type === 'result');
    if (raw?.stop_reason === 'refusal') throw refusalError(claude.id);
    if (raw?.stop_reason === 'max_tokens') throw brokenOffError(claude.id);
    if (raw?.is_error || raw?.result === undefined) return { failure: raw?.result };
    const { input_tokens = 0, cache_creation_input_tokens = 0, cache_read_input_tokens = 0 } = raw.usage ?? {};
    const usage = usageOf(
      input_tokens + cache_creation_input_tokens + cache_read_input_tokens,
      raw.usage?.output_tokens,
      cache_read_input_tokens,
    );
    return { content: raw.result, usage, model: Object.keys(raw.modelUsage ?? {}).at(-1), raw };
  },
};

interface CodexEvent {
  type?: string;
  item?: { type?: string; text?: string };
  usage?: Tokens & { cached_input_tokens?: number };
  error?: { message?: string };
}

const CODEX_FEATURES = [
  ...['shell_tool', 'unified_exec', 'view_image', 'image_generation', 'browser_use', 'computer_use', 'sleep_tool'],
  ...['multi_agent', 'goals', 'apps', 'plugins', 'tool_suggest', 'hooks'],
];

const codex: AgentCli = {
  id: 'codex-cli',
  name: 'Codex CLI',
  program: 'codex',
  loginCheck: ['login', 'status'],
  async args(run) {
    const off = CODEX_FEATURES.flatMap((feature) => ['-c', `features.${feature}=false`]);
    // It has no switch for all of its MCP servers.
    const servers = parsed<{ name: string }[]>((await run(['mcp', 'list', '--json', ...off])).stdout);
    if (!Array.isArray(servers))
      throw executionError('codex did not list its MCP servers, so they cannot be turned off');
    const settings = ['web_search=disabled', 'approval_policy=never', 'notify=[]'];
    return [
      ...['exec', '--json', '--skip-git-repo-check', '--ephemeral', '--sandbox', 'read-only', ...off],
      ...[...settings, ...servers.map(({ name }) => `mcp_servers.${name}.enabled=false`)].flatMap((pair) => [
        '-c',
        pair,
      ]),
    ];
  },
  read({ stdout }) {
    const raw = eventsIn<CodexEvent>(stdout);
    const end = raw.findLast(({ type }) => type === 'turn.completed' || type === 'turn.failed');
    if (end?.type !== 'turn.completed') return { failure: end?.error?.message };
    const content = raw.findLast(({ item }) => item?.type === 'agent_message')?.item?.text ?? '';
    return {
      content,
      usage: usageOf(end.usage?.input_tokens, end.usage?.output_tokens, end.usage?.cached_input_tokens),
      raw,
    };
  },
};

interface GeminiResult {
  response?: string;
  error?: { message?: string };
  stats?: { models?: Record<string, { tokens?: { prompt?: number; candidates?: number; cached?: number } }> };
}

const gemini: AgentCli = {
  id: 'gemini-cli',
  name: 'Gemini CLI',
  program: 'gemini',
  // The folder that it is told to trust holds these two files, and nothing else.
  env: { GEMINI_CLI_TRUST_WORKSPACE: 'true' },
  files: {
    '.gemini/settings.json': JSON.stringify({ hooksConfig: { enabled: false }, tools: { core: [] } }),
    'no-tools.toml': '[[rule]]\ntoolName = "*"\ndecision = "deny"\npriority = 999\n',
  },
  args: async () => [
    '--output-format=json',
    '--policy=no-tools.toml',
    '--extensions=none',
    '--allowed-mcp-server-names=none',
  ],
  read({ stdout, stderr }) {
    const raw = parsed<GeminiResult>(stdout) ?? parsed<GeminiResult>(stderr.slice(stderr.lastIndexOf('\n{') + 1));
    if (raw?.error || raw?.response === undefined) return { failure: raw?.error?.message };
    const [model, { tokens } = { tokens: undefined }] = Object.entries(raw.stats?.models ?? {}).at(-1) ?? [];
    return { content: raw.response, usage: usageOf(tokens?.prompt, tokens?.candidates, tokens?.cached), model, raw };
  },
};

interface OpencodeEvent {
  type?: string;
  part?: { text?: string; reason?: string; tokens?: { input?: number; output?: number } };
  error?: { name?: string; data?: { message?: string } };
}

const opencode: AgentCli = {
  id: 'opencode-cli',
  name: 'opencode',
  program: 'opencode',
  files: {
    'opencode.json': JSON.stringify({
      share: 'disabled',
      permission: { '*': 'deny' },
      agent: { clawback: { mode: 'primary', prompt: SYSTEM, permission: { '*': 'deny' } } },
    }),
  },
  // Were the folder's own settings off, it would fall back to its usual agent, with every tool.
  env: { OPENCODE_DISABLE_PROJECT_CONFIG: undefined },
  args: async () => ['run', '--pure', '--format=json', '--agent=clawback', '--title=clawback'],
  read({ stdout }) {
    const raw = eventsIn<OpencodeEvent>(stdout);
    const error = raw.find(({ type }) => type === 'error')?.error;
    const end = raw.findLast(({ type }) => type === 'step_finish')?.part;
    if (end?.reason === 'length') throw brokenOffError(opencode.id);
    if (end?.reason === 'content-filter') throw refusalError(opencode.id);
    if (error || end?.reason !== 'stop') return { failure: error?.data?.message ?? error?.name };
    const content = raw.flatMap(({ type, part }) => (type === 'text' ? (part?.text ?? []) : [])).join('\n');
    return { content, usage: usageOf(end.tokens?.input, end.tokens?.output), raw };
  },
};

export const agentClis: AgentCli[] = [claude, codex, gemini, opencode];
