// Makes references/report.png from a scripted session in a throwaway project: npm run screenshot
import path from 'node:path';
import { mock } from 'node:test';
import { openProject, writeReport } from '../../src/index.ts';
import { checkout, sandbox } from '../support/sandbox.ts';
import { openPage, startBrowser } from './browser.ts';
import { playNight, SHOP } from './night.ts';

process.env.TZ = 'UTC';
const cleanups = [];
try {
  const project = sandbox({ after: (cleanup) => cleanups.push(cleanup) })
    .folder('shop')
    .write(SHOP);
  project.sh('git init -q && git add -A && git commit -qm "chore: start"');
  mock.timers.enable({ apis: ['Date'], now: new Date('2026-03-10T01:00:00Z') });
  await playNight(project, (minutes) => mock.timers.tick(minutes * 60_000));
  mock.timers.tick(5 * 3600_000);
  const report = await writeReport(await openProject(project.context));
  mock.timers.reset();
  const browser = await startBrowser('chromium', project.env);
  cleanups.unshift(() => browser.close());
  const { page } = await openPage(browser, report.path);
  await page.click('.parent');
  await page.mouse.move(0, 0);
  await page.screenshot({ path: path.join(checkout, 'references/report.png') });
} finally {
  for (const cleanup of cleanups) await cleanup();
}
