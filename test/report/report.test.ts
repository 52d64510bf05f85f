import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { openProject, takeSnapshot, writeReport } from '../../src/index.ts';
import { operationRecord } from '../../src/store/record-operation.ts';
import { opened, pull } from '../history/support.ts';
import { agent } from '../hosts/agent.ts';
import { clean, idsOf } from '../retention/support.ts';
import { fakeGithubToken, fakePrivateKey } from '../support/fake-keys.ts';
import { runPage, runShown } from '../support/page-commands.ts';
import { needs } from '../support/programs.ts';
import { undo } from '../support/recovery.ts';
import { redactor } from '../support/redactor.ts';
import { gitProject, plainProject, sandbox } from '../support/sandbox.ts';
import { BROWSERS } from './browser.ts';
import { playMishaps } from './mishaps.ts';
import { playNight, SHOP } from './night.ts';
import { shared, view } from './viewer.ts';

process.env.TZ = 'Asia/Kolkata';

const inChromium = needs('chromium');
function inEachBrowser(name, run) {
  for (const program of BROWSERS)
    test(`${program}: ${name}`, needs(program), (t) => run((...args) => view(t, program, ...args), t));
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

let wrecked = null;
function mishaps() {
  wrecked ??= playMishaps(shared).then((project) => undo(project).then(() => project));
  return wrecked;
}

inEachBrowser('the page shows sessions, the chart and diffs, and the keyboard alone copies an undo', async (show) => {
  const project = await night();
  const { page, faults, heading, texts, text, count, press } = await show(project);
  assert.equal(await heading(), 'rm -r db/seeds');
  assert.deepEqual(await texts('.session code'), ['7c1e42d9', 'b93f06aa']);
  assert.deepEqual(await texts('.turn .badge'), ['1 file deleted', '1 folder deleted', '14 files deleted', 'blocked']);
  assert.equal(await count('.bar'), 20);
  await page.click('.file summary');
  await page.waitForSelector('.minus');
  assert.equal(await text('.minus'), 'insert into rates values (0, 1);');
  await page.click('.bar:nth-child(14)');
  assert.equal(await heading(), 'src/total.ts');
  assert.equal(await text('.plus'), "import { discountFor } from './coupons.ts';");
  assert.equal(await page.$eval('.plus', ({ dataset }) => dataset.gutter.trim()), '2 +');
  assert.deepEqual((await texts('.plus [data-scope=keyword]')).slice(0, 2), ['import', 'from']);

  const focused = () => page.evaluate('document.activeElement.className');
  for (const [keys, expected] of [
    [['Home'], /^Split the cart/],
    [['ArrowDown'], /^Round tax/],
    [['ArrowRight', 'ArrowRight', 'j'], /^test\/tax.test.ts$/],
    [['ArrowLeft', 'k'], /^Split the cart/],
    [['n', 'n', 'n'], /^git push --force/],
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
  assert.equal(await text('.tally'), '1 step');
  assert.match(await text('.hit'), /WELCOME/);
  await page.keyboard.type(' zz');
  assert.equal(await count('.row'), 0);
  // Chromium lets a page read the clipboard only with a permission, but anyone may paste.
  await press('Escape', 'n', 'c');
  await page.waitForSelector('.copy::-p-text(Copied)');
  assert.equal(await focused(), 'row step');
  await press('/');
  await page.keyboard.down('Control');
  await page.keyboard.press('v', { commands: ['Paste'] });
  await page.keyboard.up('Control');
  const copied = await page.$eval('input', ({ value }) => value);
  assert.match(runShown(project, `${copied} --dry-run`), /create db\/seeds\/region-1.sql/);
  assert.deepEqual(faults, []);
});

/** Runs in the page. */
const SELECTED_ROW_IS_IN_VIEW = `(() => {
  const row = document.querySelector('[aria-selected=true]');
  const { left, top, bottom } = row.getBoundingClientRect();
  return [top + 2, bottom - 2].every((y) => row.contains(document.elementFromPoint(left + 20, y)));
})()`;

inEachBrowser('each kind of mishap is told as what it is, also on a phone', async (show) => {
  const project = await mishaps();
  const { page, faults, heading, texts, text, press, search } = await show(project);
  assert.equal(await heading(), 'rm -r notes');
  assert.deepEqual(await texts('.told li'), ['notes/ was deleted, with 1 saved file.']);
  assert.equal(await text('.alerts'), '3 losses · 2 warnings');
  assert.match(await text('.notices details'), /^Not saved, so not protected: reel.bin.* larger than/);

  for (const [words, badges, ...details] of [
    ['"mv old"', ['plain 15 renamed'], /^[^−]*15 files\+1/, /draft.md → final.mdrenamed\+1/, /old\/3.txt → new\/3.txt/],
    ['plot.ipynb', [], /cell 1 \(code\)x = 1.*x = 2/],
    ['unix.txt', [], /Only the line ends changed, from LF to CRLF/],
    ['latin.txt', [], /Windows-1252.*cafécafè/],
    ['wide.txt', [], /UTF-16LE.*onetwo/],
    ['"make check"', ['warning failed: exit 2']],
    ['list.txt', ['plain outside the project'], /elsewhere\/list.txtmodifiedoutside the project.*milkeggs/],
    [
      '"rm settings"',
      ['loss 1 file deleted, then made again'],
      /The deleted version: clawback .*show chk_\w+:settings.ini/,
    ],
    ['theirs', ['plain makes 1 deleted file again'], /settings.ini had been deleted at/],
    ['"make clean"', ['loss unsaved data lost'], /film.bin .*undo cannot bring it back.*max_file_size_mb/],
    ['rmdir', ['warning 1 folder deleted'], /hollow\/ was deleted. It had no files/],
    ['"rm scratch"', ['plain 1 file deleted']],
    ['"rm -r photos"', ['plain 1 folder deleted', 'plain 1 file deleted', ' undone']],
    ['apply_discount', [], /^Tidy.*billing.py.*class Invoice › def apply_discount/],
    ['careful', ['warning failed', 'plain 15 renamed', 'plain outside the project'], /This prompt was cut/],
  ]) {
    await search(words);
    const shown = await page.$$eval('.detail header .badge', (nodes) =>
      nodes.map((node) => `${node.classList[1] ?? ''} ${node.textContent}`),
    );
    assert.deepEqual(shown, badges, words);
    for (const pattern of details) assert.match(await text('.detail'), pattern);
  }
  await search('rule_9');
  assert.deepEqual([await heading(), await text('.tally')], ['billing.py', '1 step, 1 nearby']);
  assert.deepEqual(await texts('.step.nearby code'), ['names.txt']);

  await search('');
  const logged = project.clawback(['log', '--steps']).stdout;
  const turnTimes = [...logged.matchAll(/^op_\w+ {2}\S+ (\d\d:\d\d) /gm)].map(([, time]) => time).reverse();
  assert.deepEqual(
    (await texts('.turn time')).map((time) => time.slice(0, 5)),
    turnTimes,
  );
  const [, stepTime] = /(\d\d:\d\d:\d\d) Write: billing.py/.exec(logged);
  assert.ok((await text('.detail .facts')).includes(`${stepTime} UTC+05:30`));
  assert.match(await text('footer'), /UTC\+05:30 \(Asia\/(Kolkata|Calcutta)\)/);

  await page.setViewport({ width: 360, height: 640 });
  await press('Escape');
  for (const key of ['End', 'Home', 'n', 'n', 'n', 'N', 'PageUp']) {
    await press(key);
    assert.ok(await page.evaluate(SELECTED_ROW_IS_IN_VIEW), key);
    const overflows = (nodes) => nodes.filter((node) => node.scrollWidth > node.clientWidth).length;
    assert.equal(await page.$$eval('html, .timeline, .detail', overflows), 0, key);
  }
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
  const { page, press } = await view(t, 'chromium', await night());
  await page.click('.parent');
  const isDark = () => page.evaluate('getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 128');
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: colorScheme }]);
    assert.equal(await isDark(), colorScheme === 'dark');
    const contrast = await page.evaluate(LOWEST_CONTRAST);
    assert.ok(contrast >= 4.5, `${colorScheme}: ${contrast}`);
  }
  await press('t');
  assert.equal(await isDark(), false);
});

inEachBrowser('hostile prompts, names and contents stay text, and no secret is in the file', async (show, t) => {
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
  await claude.write(`${token}/f.py`, `def ${token}():\n${'  a\n'.repeat(9)}`);
  await claude.write(`${token}/f.py`, `def ${token}():\n${'  a\n'.repeat(9)}  b\n`);
  await claude.shell(`mv ${token}.js '<i>.js'; rm -r ${token}`);
  const { page, faults, path, heading, texts, text, count } = await show(project);
  await page.click('.turn');
  assert.equal(await heading(), `${markup} [masked]`);
  assert.equal(await page.title(), '<b>shop · clawback report');
  assert.equal(await text('.file summary code'), '<img src=x onerror=alert(2)>\\n\\u202egpj.html');
  const lines = await texts('.plus');
  assert.deepEqual(lines.slice(0, 2), [markup, '<span class="hljs-x">\\x1b[31m']);
  const notes = (await texts('.note')).join('\n');
  assert.match(
    notes,
    /secrets.*\n.*secrets.*\nA binary file.\n102 more lines. To see them: clawback show op_\w+ --diff/,
  );
  assert.match(await text('.others'), /^git: <i>x<\/i>/);
  assert.deepEqual([await count('img, b, i'), await count('script'), faults], [0, 2, []]);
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
  const { faults, heading, text, count, search } = await view(t, 'chromium', project);
  assert.match(await text('.top .facts'), /8 turns · 1,004 steps/);
  assert.ok((await count('.bar')) <= 160);
  assert.ok((await count('body *')) < 10_000);
  await search('number-617.');
  assert.equal(await heading(), 'edit number-617.');
  assert.equal(await text('.plus'), 'value = 2  # state 2');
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
  const { texts, text, faults } = await view(t, 'chromium', here);
  assert.deepEqual((await texts('.session code')).sort(), ['mine', `on ${machine}`, 'theirs']);
  assert.match(await text('footer'), /Steps are missing before /);
  assert.deepEqual(faults, []);
});
