// For each real host: what to download, how to point it at the scripted model with updates and telemetry off, how to
// give it a prompt, and what its tools are called.
const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
const NO_KEY = 'not-a-key';
const TASK = { description: 'A part', prompt: 'Do this part' };

export const hosts = {
  claude: {
    package: '@anthropic-ai/claude-code',
    version: '2.1.358',
    program: `@anthropic-ai/claude-code-linux-${process.arch}/claude`,
    files: () => ({ '.claude/settings.json': json({ permissions: { allow: ['Bash', 'Write', 'Edit'] } }) }),
    env: (url) => ({
      ANTHROPIC_API_KEY: NO_KEY,
      ANTHROPIC_BASE_URL: url,
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
    }),
    args: (prompt, resume) => [
      '--print',
      prompt,
      '--permission-mode',
      'acceptEdits',
      ...(resume ? ['--continue'] : []),
    ],
    subagent: () => ({ name: 'Agent', input: { ...TASK, subagent_type: 'general-purpose', run_in_background: false } }),
    shell: (command) => ({ name: 'Bash', input: { command } }),
    write: (file, content) => ({ name: 'Write', input: { file_path: file, content } }),
  },
  codex: {
    package: '@openai/codex',
    version: '0.177.3',
    program: '.bin/codex',
    files: (url) => ({
      '.codex/config.toml': `model = "gpt-5.5"
model_provider = "scripted"
sandbox_mode = "workspace-write"
check_for_update_on_startup = false
analytics = { enabled = false }
features = { apps = false, plugins = false, remote_plugin = false }
model_providers.scripted = { name = "scripted", base_url = "${url}/v1", wire_api = "responses" }
`,
    }),
    // This flag is how Codex lets an unattended run use hooks that no person has approved with /hooks.
    args: (prompt, resume) => [
      'exec',
      ...(resume ? ['resume', '--last'] : []),
      '--dangerously-bypass-hook-trust',
      prompt,
    ],
    shell: (cmd) => ({ name: 'exec_command', input: { cmd } }),
    write(file, content) {
      const added = content
        .trimEnd()
        .split('\n')
        .map((line) => `+${line}`);
      return {
        name: 'apply_patch',
        input: ['*** Begin Patch', `*** Add File: ${file}`, ...added, '*** End Patch'].join('\n'),
      };
    },
  },
  gemini: {
    package: '@google/gemini-cli',
    version: '0.72.0',
    program: '.bin/gemini',
    files: () => ({
      '.gemini/settings.json': json({
        security: { auth: { selectedType: 'gemini-api-key' } },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
        privacy: { usageStatisticsEnabled: false },
      }),
    }),
    env: (url) => ({ GEMINI_API_KEY: NO_KEY, GOOGLE_GEMINI_BASE_URL: url, GEMINI_CLI_TRUST_WORKSPACE: 'true' }),
    args: (prompt, resume) => [
      '--model=gemini-2.5-flash',
      '--approval-mode=yolo',
      ...(resume ? ['--resume=latest'] : []),
      '-p',
      prompt,
    ],
    shell: (command) => ({ name: 'run_shell_command', input: { command } }),
    write: (file, content) => ({ name: 'write_file', input: { file_path: file, content } }),
  },
  opencode: {
    package: 'opencode-ai',
    version: '1.19.5',
    program: `opencode-linux-${process.arch}/bin/opencode`,
    files(url) {
      const scripted = {
        npm: '@ai-sdk/openai-compatible',
        options: { baseURL: `${url}/v1`, apiKey: NO_KEY },
        models: { one: {} },
      };
      const settings = { model: 'scripted/one', provider: { scripted }, enabled_providers: ['scripted'] };
      return { '.config/opencode/opencode.json': json({ ...settings, autoupdate: false, share: 'disabled' }) };
    },
    env: () => ({
      OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
      OPENCODE_DISABLE_LSP_DOWNLOAD: '1',
      OPENCODE_DISABLE_MODELS_FETCH: '1',
      npm_config_offline: 'true',
    }),
    args: (prompt, resume) => ['run', ...(resume ? ['--continue'] : []), prompt],
    subagent: () => ({ name: 'task', input: { ...TASK, subagent_type: 'general' } }),
    shell: (command) => ({ name: 'bash', input: { command, description: 'A step' } }),
    write: (file, content) => ({ name: 'write', input: { filePath: file, content } }),
  },
  openclaw: {
    package: 'openclaw',
    version: '2026.9.6',
    program: '.bin/openclaw',
    node: '>=24.16.0 <25 || >=26.1.0',
    files: (url, root) => ({
      '.openclaw/openclaw.json': `// JSON5, as people write it.
{
  update: { checkOnStart: false },
  gateway: { mode: 'local', bind: 'loopback', auth: { mode: 'token', token: '${NO_KEY}-${NO_KEY}' } },
  logging: { file: '${root}.log' },
  agents: { defaults: { workspace: '${root}', skipBootstrap: true, model: { primary: 'scripted/one' } } },
  models: {
    providers: {
      scripted: {
        api: 'openai-completions',
        baseUrl: '${url}/v1',
        apiKey: '${NO_KEY}',
        models: [{ id: 'one', name: 'one', contextWindow: 200000, maxTokens: 4096 }],
      },
    },
  },
}
`,
    }),
    env: () => ({
      OPENCLAW_OFFLINE: '1',
      OPENCLAW_DISABLE_BONJOUR: '1',
      OPENCLAW_NO_AUTO_UPDATE: '1',
      OPENCLAW_SKIP_CHANNELS: '1',
      DO_NOT_TRACK: '1',
    }),
    // It has one main session, which every prompt resumes.
    args: (prompt) => ['agent', '--local', '--agent', 'main', '--message', prompt],
    shell: (command) => ({ name: 'exec', input: { command } }),
    write: (file, content) => ({ name: 'write', input: { path: file, content } }),
  },
  copilot: {
    package: '@github/copilot',
    version: '1.0.102',
    program: `@github/copilot-linux-${process.arch}/copilot`,
    files: () => ({}),
    env: (url) => ({
      COPILOT_OFFLINE: 'true',
      COPILOT_AUTO_UPDATE: 'false',
      COPILOT_PROVIDER_BASE_URL: `${url}/v1`,
      COPILOT_MODEL: 'scripted',
    }),
    args: (prompt, resume) => ['--allow-all', resume ? '--continue' : '--trust-folder', '-p', prompt],
    shell: (command) => ({ name: 'bash', input: { command, description: 'A step' } }),
    write: (file, content) => ({ name: 'create', input: { path: file, file_text: content } }),
  },
  qwen: {
    package: '@qwen-code/qwen-code',
    version: '0.24.4',
    program: '.bin/qwen',
    node: '>=22',
    needsWholePaths: true,
    files: () => ({
      '.qwen/settings.json': json({
        security: { auth: { selectedType: 'openai' } },
        general: { enableAutoUpdate: false },
        privacy: { usageStatisticsEnabled: false },
        memory: { enableManagedAutoMemory: false },
      }),
    }),
    env: (url) => ({ OPENAI_API_KEY: NO_KEY, OPENAI_BASE_URL: `${url}/v1`, OPENAI_MODEL: 'scripted' }),
    args: (prompt, resume) => ['--yolo', ...(resume ? ['--continue'] : []), '-p', prompt],
    shell: (command) => ({ name: 'run_shell_command', input: { command, is_background: false } }),
    write: (file, content) => ({ name: 'write_file', input: { file_path: file, content } }),
  },
  pi: {
    package: '@earendil-works/pi-coding-agent',
    version: '1.11.0',
    program: '.bin/pi',
    node: '>=22.19',
    files(url) {
      const scripted = { baseUrl: `${url}/v1`, api: 'openai-completions', apiKey: NO_KEY, models: [{ id: 'one' }] };
      return {
        '.pi/agent/models.json': json({ providers: { scripted } }),
        '.pi/agent/settings.json': json({ defaultProvider: 'scripted', defaultModel: 'one' }),
      };
    },
    env: () => ({ PI_OFFLINE: '1' }),
    args: (prompt, resume) => ['--approve', ...(resume ? ['--continue'] : []), '--print', prompt],
    shell: (command) => ({ name: 'bash', input: { command } }),
    write: (file, content) => ({ name: 'write', input: { path: file, content } }),
  },
  cline: {
    package: 'cline',
    version: '3.0.76',
    program: `@cline/cli-linux-${process.arch}/bin/cline`,
    files: () => ({}),
    env: () => ({ CLINE_NO_AUTO_UPDATE: '1', CLINE_TELEMETRY_DISABLED: '1', CLINE_SESSION_BACKEND_MODE: 'local' }),
    setUp: (url) => ['auth', '-p', 'openai-compatible', '-k', NO_KEY, '-m', 'scripted', '-b', `${url}/v1`],
    // With no terminal it resumes nothing, and runs until the model calls this tool.
    args: (prompt) => [prompt],
    lastCall: { name: 'submit_and_exit', input: { summary: 'The work is finished.', verified: true } },
    shell: (command) => ({ name: 'run_commands', input: { commands: [command] } }),
    write: (file, content) => ({ name: 'editor', input: { path: file, new_text: content } }),
  },
};
