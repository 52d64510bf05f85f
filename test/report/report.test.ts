import assert from 'node:assert/strict';
import fs from 'node:fs';
import { after, test } from 'node:test';
import { openProject, takeSnapshot, writeReport } from '../../src/index.ts';
import { operationRecord } from '../../src/store/record-operation.ts';
import { opened, pull } from '../history/support.ts';
import { agent } from '../hosts/agent.ts';
import { clean, idsOf } from '../retention/support.ts';
import { fakeGithubToken, fakePrivateKey } from '../support/fake-keys.ts';
import { runPage, runShown } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { redactor } from '../support/redactor.ts';
import { gitProject, plainProject, sandbox } from '../support/sandbox.ts';
import { openPage, startBrowser } from './browser.ts';
import { playNight, SHOP } from './night.ts';

const inChromium = needs('chromium');
const cleanups = [];
const shared = { after: (cleanup) => cleanups.unshift(cleanup) };
after(async () => {
  for (const cleanup of cleanups) await cleanup();
});

let browser = null;
async function view(t, project, options) {
  if (!browser) {
    browser = await startBrowser(sandbox(shared));
    shared.after(() => browser.close());
  }
  const { path } = await writeReport(await openProject(project.context));
  const { page, faults } = await openPage(browser, path, options);
  t.after(() => page.close());
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  return { page, faults, path, press, heading: () => page.locator('h2').textContent() };
}

let played = null;
function night() {
  played ??= (async () => {
    const project = gitProject(shared, SHOP);
    await playNight(project);
    return project;
  })();
  return played;
}

test('the page shows each session, the chart and highlighted diffs, and opens at the loss', inChromium, async (t) => {
  const { page, faults, heading } = await view(t, await night());
  assert.equal(await heading(), 'rm -r db/seeds');
  assert.deepEqual(await page.locator('.session code').allTextContents(), ['7c1e42d9', 'b93f06aa']);
  assert.deepEqual(await page.locator('.turn .badge').allTextContents(), ['14 files deleted', 'blocked']);
  assert.equal(await page.locator('.bar').count(), 20);
  await page.locator('summary').first().click();
  assert.equal(await page.locator('.minus').first().textContent(), 'insert into rates values (0, 1);');
  await page.locator('.bar').nth(13).click();
  assert.equal(await heading(), 'src/total.ts');
  const added = page.locator('.plus').first();
  assert.equal(await added.textContent(), "import { discountFor } from './coupons.ts';");
  assert.equal((await added.getAttribute('data-gutter')).trim(), '2 +');
  assert.deepEqual(await added.locator('[data-scope=keyword]').allTextContents(), ['import', 'from']);
  assert.deepEqual(faults, []);
});

test('the keyboard alone finds a step, and copies a command that undoes it', inChromium, async (t) => {
  const project = await night();
  const { page, faults, press, heading } = await view(t, project, {
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  const focused = () => page.evaluate('document.activeElement.className');
  for (const [keys, expected] of [
    [['Home'], /^Split the cart/],
    [['ArrowDown'], /^Round tax/],
    [['ArrowRight', 'ArrowRight', 'j'], /^test\/tax.test.ts$/],
    [['ArrowLeft', 'k'], /^Split the cart/],
    [['n', 'n'], /^git push --force/],
    [['N'], /^rm -r db/],
  ]) {
    await press(...keys);
    assert.match(await heading(), expected, keys.join(' '));
  }
  await press('Enter');
  assert.equal(await focused(), 'detail');
  await press('Tab', 'Enter');
  assert.match(await heading(), /^Add coupon codes/);
  await press('/');
  await page.keyboard.type('welcome "new map"');
  assert.equal(await page.locator('.tally').textContent(), '1 step');
  assert.match(await page.locator('.hit').textContent(), /WELCOME/);
  await page.keyboard.type(' nowhere');
  assert.equal(await page.locator('.row').count(), 0);
  await press('Escape', 'n', 'c');
  await page.getByText('Copied').waitFor();
  assert.equal(await focused(), 'row step');
  const copied = await page.evaluate('navigator.clipboard.readText()');
  assert.match(runShown(project, `${copied} --dry-run`), /create db\/seeds\/region-1.sql/);
  assert.deepEqual(faults, []);
});

/** Runs in the page: the lowest contrast between any text and what is behind it, as WCAG defines it. */
const LOWEST_CONTRAST = `(() => {
  const light = (colour) => {
    const [r, g, b] = colour.match(/[\\d.]+/g).map((v) => v / 255).map((v) => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return colour === 'rgba(0, 0, 0, 0)' ? behind(node.parentElement) : colour;
  };
  const leaves = [...document.querySelectorAll('body :not(script, noscript)')].filter((node) => node.firstChild?.nodeType === 3);
  return Math.min(...leaves.map((node) => Math.exp(Math.abs(Math.log(light(getComputedStyle(node).color) / light(behind(node)))))));
})()`;

test('both colour schemes follow the system, can be switched, and are readable', inChromium, async (t) => {
  const { page, press } = await view(t, await night());
  await page.locator('.parent').click();
  const isDark = () => page.evaluate('getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 128');
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    assert.equal(await isDark(), colorScheme === 'dark');
    const contrast = await page.evaluate(LOWEST_CONTRAST);
    assert.ok(contrast >= 4.5, `${colorScheme}: ${contrast}`);
  }
  await press('t');
  assert.equal(await isDark(), false);
  await page.setViewportSize({ width: 390, height: 800 });
  assert.equal(await page.evaluate('document.documentElement.scrollWidth'), 390);
});

test('hostile prompts, names and contents stay text, and no secret is in the file', inChromium, async (t) => {
  const markup = `</script><!--<script><img src=x onerror=alert(1)>"'&amp; $& $\``;
  const name = `<img src=x onerror=alert(2)>\n\u202egpj.html`;
  const [token, key] = [fakeGithubToken(), fakePrivateKey()];
  const project = sandbox(t).folder('<b>shop').write({ 'config.env': 'COLOUR=red\n' });
  project.sh('git init -q && git add -A && git commit -qm start');
  const claude = agent(project, markup);
  await claude.prompt(`${markup} ${token}`);
  await claude.write(name, `${markup}\n<span class="hljs-x">\x1b[31m\n`);
  await claude.write(`${token}.js`, `const token = '${token}';\n${key}`);
  await claude.write(`${token}.js`, `const token = '${token}';\n${key}// below the key\n`);
  await claude.write('.env', 'PLAIN=sealed-words\n');
  await claude.write('config.env', 'COLOUR=tracked-words\n');
  await claude.write('a.constructor', Buffer.of(0, 1, 2));
  await claude.write('long.js', `${'x'.repeat(20_000)}\n${'y\n'.repeat(500)}`);
  await claude.shell(`git branch '<i>x</i>' # ${markup} ${token}`);
  const { page, faults, path, heading } = await view(t, project);
  assert.equal(await heading(), `${markup} [masked]`);
  assert.equal(await page.title(), '<b>shop · clawback report');
  assert.equal(
    await page.locator('summary code').first().textContent(),
    '<img src=x onerror=alert(2)>\\n\\u202egpj.html',
  );
  const lines = await page.locator('.plus').allTextContents();
  assert.deepEqual(lines.slice(0, 2), [markup, '<span class="hljs-x">\\x1b[31m']);
  const notes = (await page.locator('.note').allTextContents()).join('\n');
  assert.match(
    notes,
    /secrets.*\n.*secrets.*\nA binary file.\n102 more lines. To see them: clawback show op_\w+ --diff\ngit: <i>x<\/i>/,
  );
  assert.deepEqual([await page.locator('img, b, i').count(), await page.locator('script').count(), faults], [0, 2, []]);
  const html = fs.readFileSync(path, 'utf8');
  for (const secret of [
    token.slice(4, 20),
    ...key
      .split('\n')
      .slice(1, 3)
      .map((line) => line.slice(-20)),
    'sealed-words',
    'tracked-words',
  ])
    assert.ok(!html.includes(secret), secret);
});

test('with 1,000 steps, the page draws only what is open, and search reaches them all', inChromium, async (t) => {
  const project = plainProject(t, { 'a.py': '' });
  const opened = await openProject(project.context);
  const states = [];
  for (let n = 0; n < 5; n++) {
    project.write({ 'a.py': `value = ${n}  # state ${n}\n`.repeat(10) });
    states.push((await takeSnapshot(opened)).record);
  }
  // The steps go round five real snapshots: taking a thousand would use up this suite's time.
  const records = [];
  let [before, turn] = [states[4].id];
  for (let n = 0; n < 1000; n++) {
    const at = new Date(Date.now() + n * 1000).toISOString();
    if (n % 250 === 0) turn = { id: `op_turn${n}`, at, text: `prompt ${n}` };
    const { sum: _sum, ...state } = states[n % 5];
    const id = `chk_20260101_000000_${String(n).padStart(6, '0')}`;
    const call = { command: 'Bash', reason: `edit number-${n}.`, outcome: 'ok', role: 'change', before, after: id };
    records.push(
      { ...state, id, at, kind: 'auto' },
      operationRecord({ ...call, at, turn, actor: { host: 'codex' } }, redactor),
    );
    before = id;
  }
  await opened.store.withLock((writer) => writer.append(...records));
  const { page, faults, press, heading } = await view(t, project);
  assert.match(await page.locator('.top .facts').textContent(), /8 turns · 1,004 steps/);
  assert.ok((await page.locator('.bar').count()) <= 160);
  assert.ok((await page.locator('body *').count()) < 10_000);
  await page.locator('input').fill('number-617.');
  await press('Enter', 'ArrowDown');
  assert.equal(await heading(), 'edit number-617.');
  assert.equal(await page.locator('.plus').first().textContent(), 'value = 2  # state 2');
  assert.deepEqual(faults, []);
});

test('the command prints a path outside the project, opens it, and overwrites only a report', async (t) => {
  const project = plainProject(t, { 'a.txt': 'one' });
  assert.equal(project.clawback(['report']).status, 1);
  await agent(project).write('a.txt', 'two');
  const tools = project.box.folder('tools');
  for (const name of ['open', 'wslview', 'xdg-open'])
    tools.write({ [name]: '#!/bin/sh\necho "$1" > "$HOME/opened"\n' }).sh(`chmod +x ${name}`);
  const env = { PATH: `${tools.root}:${project.env.PATH}` };
  const { stdout, stderr } = project.clawback(['report', '--since', '12h', '--open'], { env });
  assert.equal(stderr, 'REPORT: 1 turn, 1 step.\n');
  assert.equal(project.read(`${project.box.home}/opened`), stdout);
  assert.equal(fs.statSync(stdout.trim()).mode & 0o777, 0o600);
  assert.deepEqual(fs.readdirSync(project.root), ['a.txt']);
  assert.match(project.clawback(['report', '-o', 'a.txt']).stderr, /a.txt exists, and is not a report/);
  assert.equal(project.read('a.txt'), 'two');
  const opened = await openProject(project.context);
  assert.equal((await writeReport(opened, { output: '../night.html' })).turns, 1);
  assert.equal((await writeReport(opened, { output: '../night.html', since: new Date(Date.now() + 1000) })).turns, 0);
  runPage(project, 'references/recovery.md#the-report', { env });
});

test("the page names another machine's turns, and says where steps are missing", inChromium, async (t) => {
  const [here, there] = [0, 1].map(() => plainProject(t, { a: '' }));
  const mine = agent(here, 'mine');
  const ends = [];
  for (const word of ['one', 'two', 'three']) {
    await mine.prompt(word);
    await mine.shell(`echo ${word} >> a`);
    ends.push(idsOf(await opened(here))[0]);
  }
  await clean(await opened(here), { snapshots: [ends[1]] });
  await agent(there, 'theirs').shell('echo far > a');
  const machine = await pull(there, here);
  const { page, faults } = await view(t, here);
  assert.deepEqual((await page.locator('.session code').allTextContents()).sort(), ['mine', `on ${machine}`, 'theirs']);
  assert.match(await page.locator('footer').textContent(), /Steps are missing before /);
  assert.deepEqual(faults, []);
});
