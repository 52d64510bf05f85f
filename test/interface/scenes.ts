import { agent } from '../hosts/agent.ts';

/** The examples that are only parsed, each with the reason. */
export const NOT_RUN = {
  'clawback engines health openai --timeout 3': "It needs a key, and a provider's server",
  'clawback trust': 'It asks a person',
  'clawback clean --orphaned': 'It cannot be undone, so it asks a person',
  'clawback mirror push git@example.com:me/app-timeline.git': 'It needs a remote',
  'clawback mirror pull git@example.com:me/app-timeline.git': 'It needs a remote',
};

const HOOKS = `[[hooks]]
name = "no-migrations"
type = "before_tool"
config = { use = "deny_paths", paths = ["migrations/"] }

[[hooks]]
name = "no-publish"
type = "before_tool"
script = ".clawback/quiet.sh"

[[hooks]]
name = "house-style"
type = "before_model"
script = ".clawback/quiet.sh"
`;

const commit = (name) =>
  `echo "export const ${name} = $RANDOM;" >${name}.js && git add ${name}.js && git commit -qm 'feat: add ${name}'`;
const inWorktree = (branch, script) => `(cd .worktrees/${branch} && ${script})`;
const snapshotNamed = (reason) => `$(clawback snapshot ${reason} | tail -n 1 | tail -c 7)`;

async function twoTurns(project) {
  const claude = agent(project);
  await claude.prompt('Add the login');
  await claude.write('src/login.ts', 'export const login = true;\n');
  await claude.stop();
  await claude.prompt('Tidy up');
  await claude.shell('echo "Log in first." >>README.md; echo "select 1;" >login.sql; rm src/app.ts; git tag tidy');
  await claude.stop();
}

/**
 * Each scene is one sandbox, in which the examples of its `commands` run in that order. The first scene also takes every
 * command that none names.
 *   before, input, status   for each example that starts with the key: shell text to run first, stdin, the exit status
 *   replace                 turns a made-up id into a real one
 *   mistake                 a command line that shows the document of an error
 */
export const scenes = {
  timeline: {
    commands: [
      'status',
      'log',
      'report',
      'blame',
      'list',
      'show',
      'diff',
      'search',
      'audit',
      'verify',
      'projects',
      'bisect',
    ],
    prepare: twoTurns,
    before: { diff: 'echo more >>src/login.ts', 'diff @1': 'clawback snapshot' },
    mistake: 'clawback show 000000',
    status: { 'show 000000': 1 },
    // A new sandbox has nothing that old.
    replace: { '--good 12h': '--good @2' },
  },
  recovery: {
    commands: ['undo', 'redo', 'snapshot', 'restore', 'recover', 'run', 'allow', 'explain', 'continue'],
    prepare: twoTurns,
    before: {
      'redo --dry-run': 'clawback undo',
      restore: 'echo wrecked >src/app.ts',
      'restore @0 --git': 'git branch stray',
      'recover notes': 'rm -r notes.md docs',
      continue: `echo '{"action": "checkpoint", "reason": "look"}' >.clawback/behavior.json
        clawback agent-hook claude <payload.json`,
      allow: `sed 's/"ls"/"git push --force origin main"/' payload.json | clawback agent-hook claude`,
    },
    replace: { '3f9c01ab': "$(clawback allow | tail -n 1 | cut -d ' ' -f 1)" },
    status: { "explain 'git reset": 1 },
  },
  rewind: { commands: ['rewind'], prepare: twoTurns },
  retention: {
    commands: ['pin', 'unpin', 'export', 'import', 'mirror', 'clean', 'purge', 'upkeep'],
    prepare: twoTurns,
    before: {
      'clean 3f9a1c': 'id=$(clawback snapshot old | tail -n 1); echo more >>notes.md; clawback snapshot',
      'pin 3f9a1c': `id=${snapshotNamed('keep')}`,
      'unpin 3f9a1c': `id=${snapshotNamed('keep')}; clawback pin "$id"`,
      'mirror push': 'git init -q --bare ../backup.git; git remote add backup ../backup.git',
      'mirror pull': 'clawback mirror push backup',
      purge: 'mkdir -p notes; echo private >notes/keys.txt; clawback snapshot; rm notes/keys.txt',
    },
    replace: { '3f9a1c': '"$id"' },
  },
  hosts: {
    commands: ['install', 'agent-hook', 'doctor', 'mcp', 'watch start', 'watch status', 'watch', 'uninstall'],
    before: { '-C ~/code/app': 'mkdir -p ~/code/app' },
  },
  protect: {
    commands: ['protect', 'unprotect'],
    before: { 'protect ~': 'mkdir -p ~/Documents; echo a >~/Documents/a' },
  },
  commits: {
    commands: ['checkpoint', 'commit', 'rollback', 'heartbeat', 'lint-message', 'lint-log', 'pre-commit-guard'],
    before: {
      checkpoint: 'echo more >>notes.md',
      'commit src': 'git switch -qc login; mkdir test; echo a >src/login.ts; echo b >test/login.ts',
      'commit ': 'echo more >>notes.md',
      heartbeat: 'echo more >>notes.md; touch -t 202001020304 notes.md',
      'heartbeat --check': 'git commit -qam "docs: add more"',
      'lint-message': commit('cart'),
      'lint-message --range': `git push -q origin HEAD:main; ${commit('tax')}`,
      'lint-log': 'mkdir -p memory; echo "- Shipped the cart" >memory/2026-01-02.md',
    },
  },
  branches: {
    commands: ['worktree create', 'worktree list', 'worktree path', 'worktree merge', 'worktree', 'decompose'],
    before: {
      'worktree merge fix/login --squash': 'clawback worktree create fix/login',
      'worktree merge': inWorktree('fix/login', commit('login')),
      'worktree remove fix': 'clawback worktree create fix/login',
      'worktree remove try-it': inWorktree('try-it', 'echo idea >idea.txt'),
      'worktree cleanup --dry-run': 'clawback worktree create done',
      'decompose analyze': `git switch -q messy || { git branch develop; git switch -qc messy; ${commit('tax')}; }`,
      'decompose apply ../': 'git branch -D messy-decomposed',
    },
  },
  state: {
    // The restores come first, while `latest` can mean only one profile.
    commands: ['init-ops-state', 'state-restore', 'state-checkpoint', 'state'],
    prepare: (project) =>
      project.box.folder('home').write({
        '.openclaw/lcm.db': 'rows',
        '.claude/history.jsonl': '{}\n',
        'agent/memory.db': 'rows',
        'agent/sessions/a.jsonl': '{}\n',
      }),
    before: {
      'state-restore latest':
        'echo rows >~/.openclaw/lcm.db; clawback state-checkpoint; echo wrecked >~/.openclaw/lcm.db',
      'state diff': 'echo more >>~/agent/memory.db',
    },
  },
  databases: {
    commands: ['db add', 'db'],
    prepare: (project) => project.box.folder('home').write({ 'data/app.db': '', 'data/other.db': '' }),
    before: { 'db add': 'echo "sqlite:///$HOME/data/other.db" >url.txt' },
  },
  models: {
    commands: ['context', 'ask', 'chat', 'memory', 'engines', 'auth'],
    prepare: (project) => project.box.folder('clawback-home').write({ 'config.toml': '[engines]\ndefault = "mock"\n' }),
    before: {
      'engines health': 'clawback engines set-default mock',
      auth: 'echo not-a-real-key-for-anything >key.txt',
    },
    input: { 'chat reviewer': 'Is it ready?\n', 'auth login claude': 'not-a-real-key-for-anything\n' },
  },
  settings: {
    commands: ['trust', 'config', 'hooks', 'custom', 'release-check', 'setup'],
    prepare: (project) =>
      project
        .write({
          '.clawback/hooks.toml': HOOKS,
          '.clawback/quiet.sh': '#!/bin/sh\ncat >/dev/null\n',
          '.clawback/commands/git/status.toml': '[command]\ntemplate = "!{git status --short}"\n',
          '.clawback/commands/review.toml':
            '[command]\nargs = ["file", { name = "focus", default = "bugs" }]\ntemplate = "{{focus}}: @{{{file}}}"\n',
        })
        .sh('chmod +x .clawback/quiet.sh; git tag v1.2.0'),
  },
};
