import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setSetting, setUserSetting } from '../../src/settings/set-setting.ts';
import { eachSetting } from '../../src/settings/settings.ts';
import { applyTrust, planTrust } from '../../src/settings/trust.ts';
import { valuesInForce } from '../../src/settings/values-in-force.ts';
import { openProject } from '../../src/store/project.ts';
import { plainProject } from '../support/sandbox.ts';

const FILE = '.clawback/config.toml';
const open = (project) => openProject(project.context);
const settingsOf = async (project) => (await open(project)).settings;

async function trust(project) {
  const opened = await open(project);
  await applyTrust(opened, await planTrust(opened));
}

test('what runs code, or captures, keeps or blocks less, waits for approval', async (t) => {
  const project = plainProject(t);
  const defaults = await settingsOf(project);
  const risky = {
    enabled: false,
    retention_days: 1,
    exclude_patterns: ['src/'],
    max_file_size_mb: 1,
    max_files: 10,
    keep_secrets: false,
    max_ignored_mb: 0,
    max_store_gb: 1,
    'commit.validate': 'private-words',
    'guard.allow': ['*:**'],
    'guard.max_binary_mb': 900,
    'release.private_paths': [],
    'release.allow_paths': ['**'],
  };
  project.write({
    [FILE]: Object.entries(risky)
      .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
      .join('\n'),
  });
  assert.deepEqual(await settingsOf(project), defaults);
  assert.match(project.warnings.join(), /clawback trust(?!.*private-words)/);
  await trust(project);
  const settings = await settingsOf(project);
  for (const [key, value] of Object.entries(risky)) {
    assert.deepEqual(
      key.split('.').reduce((table, name) => table[name], settings),
      value,
    );
  }
});

test('each change needs approval again, and the last approved value holds meanwhile', async (t) => {
  const project = plainProject(t, { [FILE]: 'retention_days = 3\ncommit.validate = "one"' });
  await trust(project);
  project.write({ [FILE]: 'retention_days = 1\ncommit.validate = "two"\nmax_files = 2000000' });
  const { retention_days, commit, max_files } = await settingsOf(project);
  assert.deepEqual([retention_days, commit.validate, max_files], [3, 'one', 2_000_000]);
});

test('deleting the file lifts no protection, even one that needed no approval', async (t) => {
  const project = plainProject(t, {
    [FILE]: 'guard.local_only = true\ninclude_patterns = ["dist/"]\nauto_cleanup = false',
  });
  await (await open(project)).store.ensure();
  await open(project);
  project.sh('rm -r .clawback');
  const { guard, include_patterns, auto_cleanup } = await settingsOf(project);
  assert.deepEqual([guard.local_only, include_patterns, auto_cleanup], [true, ['dist/'], false]);
  await trust(project);
  assert.equal((await settingsOf(project)).guard.local_only, false);
});

test("less is measured against the user's own settings", async (t) => {
  const project = plainProject(t, { [FILE]: 'retention_days = 10' });
  await (await open(project)).store.ensure();
  assert.equal((await settingsOf(project)).retention_days, 10);
  await setUserSetting(project.context.home, 'retention_days', 90);
  assert.equal((await settingsOf(project)).retention_days, 90);
});

test('config set approves its own change and no other, and a copy of the project has no approval', async (t) => {
  const project = plainProject(t, { [FILE]: 'enabled = false\n' });
  await setSetting(await open(project), 'retention_days', 1);
  const { enabled, retention_days } = await settingsOf(project);
  assert.deepEqual([enabled, retention_days], [true, 1]);
  project.sh('cp -R . ../copy');
  assert.equal((await settingsOf(project.box.folder('copy'))).retention_days, 7);
});

test('what is approved is what was shown, even if the file changes while the person reads', async (t) => {
  const project = plainProject(t, { [FILE]: 'commit.validate = "shown"' });
  const opened = await open(project);
  const plan = await planTrust(opened);
  project.write({ [FILE]: 'commit.validate = "swapped"' });
  await applyTrust(opened, plan);
  assert.equal((await settingsOf(project)).commit.validate, 'shown');
});

test('with no terminal, trust shows the changes and needs --yes', (t) => {
  const project = plainProject(t, { [FILE]: 'enabled = false' });
  const plan = `${FILE}\n  enabled: true → false  turns automatic snapshots off\n`;
  const run = (...words) => {
    const { status, stdout, stderr } = project.clawback(['trust', ...words]);
    return [status, stdout, stderr];
  };
  assert.deepEqual(run(), [1, plan, 'ERROR: Not approved: enabled\nHint: clawback trust --yes\n']);
  assert.deepEqual(run('--yes'), [0, `${plan}Approved 1 change.\n`, '']);
  assert.deepEqual(run(), [0, 'Nothing waits for approval.\n', '']);
  assert.equal(project.sh('find . -type f'), `./${FILE}`);
});

test("a project's empty list does not switch on a hook that the user disabled, or empty the user's profile", async (t) => {
  const project = plainProject(t, { [FILE]: 'hooks.disabled = []\nstate.profiles.mine.paths = []' });
  await setUserSetting(project.env.CLAWBACK_HOME, 'hooks.disabled', ['upload']);
  await setUserSetting(project.env.CLAWBACK_HOME, 'state.profiles.mine.paths', ['~/data']);
  const { hooks, state } = await settingsOf(project);
  assert.deepEqual([hooks.disabled, state.profiles.mine.paths], [['upload'], ['~/data']]);
});

/** All that a clone may change from the defaults with no approval. A setting that is not here must wait. */
const ADDS_PROTECTION = {
  retention_days: 'more',
  include_patterns: 'more',
  max_files: 'more',
  auto_cleanup: 'less',
  'commit.style': 'more',
  'commit.main_session_only': 'more',
  'guard.max_binary_mb': 'less',
  'guard.local_only': 'more',
  'release.paths': 'more',
  'release.private_paths': 'more',
  'sandbox.enabled': 'more',
  'state.profiles.any.seal': 'more',
};
const SCHEMA = [...eachSetting({ 'engines.any.x': 1, 'sources.any.x': 1, 'state.profiles.any.x': 1 })];

function otherValues(key, value) {
  if (key === 'commit.style') return { more: 'imperative', less: 'off' };
  if (typeof value === 'boolean') return value ? { less: false } : { more: true };
  if (value === Number.POSITIVE_INFINITY) return { less: 1e9 };
  if (typeof value === 'number') return { more: value + 1, less: value - 1 };
  if (Array.isArray(value)) return { more: [...value, 'other'], ...(value.length > 0 && { less: value.slice(1) }) };
  return { more: 'other' };
}

const appliesAtOnce = (key, value, user = {}) =>
  valuesInForce({ user, project: { [key]: value }, approved: {}, previous: {} }).pending.length === 0;

test('in the whole schema, only what adds protection applies before trust', () => {
  const free = SCHEMA.flatMap(([key, setting]) =>
    Object.entries(otherValues(key, setting.default))
      .filter(([, value]) => appliesAtOnce(key, value))
      .map(([direction]) => `${key} ${direction}`),
  );
  const reviewed = Object.entries(ADDS_PROTECTION).map((entry) => entry.join(' '));
  assert.deepEqual(
    free.filter((change) => !reviewed.includes(change)),
    [],
  );
  assert.ok(free.includes('retention_days more') && free.includes('guard.local_only more'));
});

test("in the whole schema, a value of the user's own gives way only to one that blocks more", () => {
  const overriding = SCHEMA.filter(([key, setting]) => {
    const values = [setting.default, ...Object.values(otherValues(key, setting.default))];
    const pairs = values.flatMap((own) => values.filter((value) => value !== own).map((value) => [own, value]));
    return (
      !setting.joined &&
      pairs.some(
        ([own, value]) => own !== undefined && value !== undefined && appliesAtOnce(key, value, { [key]: own }),
      )
    );
  });
  assert.deepEqual(overriding.map(([key]) => key).sort(), [
    'commit.main_session_only',
    'guard.local_only',
    'guard.max_binary_mb',
    'release.private_paths',
    'sandbox.allow_write',
    'sandbox.enabled',
    'sandbox.network_enabled',
    'state.profiles.any.seal',
  ]);
});

test("a project's exclusions join the user's, and only the user lifts those", async (t) => {
  const project = plainProject(t, { [FILE]: 'exclude_patterns = ["!private/"]\ninclude_patterns = ["private/"]' });
  await setUserSetting(project.context.home, 'exclude_patterns', ['private/']);
  const patterns = async () => {
    const { exclude_patterns, include_patterns } = await settingsOf(project);
    return [exclude_patterns, include_patterns];
  };
  assert.deepEqual(await patterns(), [['private/'], []]);
  assert.match(project.warnings.join(), /include_patterns \(your own exclude_patterns holds/);
  await trust(project);
  assert.deepEqual(await patterns(), [['!private/', 'private/'], []]);
  await setSetting(await open(project), 'include_patterns', ['private/']);
  assert.deepEqual(await patterns(), [['!private/', 'private/'], ['private/']]);
});

test("the user's limits hold after trust too, and give way to their own config set", async (t) => {
  const project = plainProject(t, {
    [FILE]: 'keep_secrets = true\nmax_file_size_mb = 900\nmax_store_gb = 1\nguard.local_only = false',
  });
  const own = { keep_secrets: false, max_file_size_mb: 5, max_store_gb: 2, 'guard.local_only': true };
  for (const [key, value] of Object.entries(own)) await setUserSetting(project.context.home, key, value);
  const inForce = async () => {
    const { keep_secrets, max_file_size_mb, max_store_gb, guard } = await settingsOf(project);
    return [keep_secrets, max_file_size_mb, max_store_gb, guard.local_only];
  };
  await trust(project);
  assert.deepEqual(await inForce(), [false, 5, 1, true]);
  assert.deepEqual((await planTrust(await open(project))).settings, []);
  await setSetting(await open(project), 'max_file_size_mb', 50);
  await trust(project);
  assert.deepEqual(await inForce(), [false, 50, 1, true]);
  project.write({ [FILE]: 'max_file_size_mb = 900' });
  await trust(project);
  assert.deepEqual(await inForce(), [false, 5, 2, true]);
});
