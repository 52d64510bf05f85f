import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { findProgram } from '../../src/platform/disk/find-program.ts';

const FLAGS = [
  '--disable-gpu',
  '--disable-lcd-text',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** The Chromium on PATH, headless, with a new profile and the sandbox's environment. */
export function startBrowser({ env }) {
  return chromium.launch({ executablePath: findProgram('chromium', env), args: FLAGS, env });
}

/** Opens a page on disk. `faults` gathers its errors, its dialogs, and every request for anything else. */
export async function openPage(browser, file, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, locale: 'en-GB', ...options });
  const address = pathToFileURL(file).href;
  const faults = [];
  page.on('pageerror', ({ message }) => faults.push(message));
  page.on('console', (message) => faults.push(message.text()));
  page.on('request', (request) => request.url() === address || faults.push(request.url()));
  page.on('dialog', (dialog) => faults.push('a dialog') && dialog.dismiss());
  page.setDefaultTimeout(90_000);
  await page.goto(address);
  return { page, faults };
}
