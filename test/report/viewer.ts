import { after } from 'node:test';
import { openProject, writeReport } from '../../src/index.ts';
import { sandbox } from '../support/sandbox.ts';
import { openPage, startBrowser } from './browser.ts';

const cleanups = [];
/** Stands for a test, for what all the tests of a file share. */
export const shared = { after: (cleanup) => cleanups.unshift(cleanup) };
after(async () => {
  for (const cleanup of cleanups) await cleanup();
});

const browsers = new Map();

/** Writes the project's report, and opens it in a browser whose zone is far from any that the tests use. */
export async function view(t, program, project, options = {}) {
  if (!browsers.has(program)) {
    const browser = await startBrowser(program, { ...sandbox(shared).env, TZ: 'Pacific/Chatham' });
    shared.after(() => browser.close());
    browsers.set(program, browser);
  }
  const { path } = await writeReport(await openProject(project.context), options);
  const opened = await openPage(browsers.get(program), path);
  t.after(() => opened.page.close());
  return { ...opened, path, heading: () => opened.text('h2') };
}
