import { pathToFileURL } from 'node:url';
import { launch } from 'puppeteer-core';
import { findProgram } from '../../src/platform/disk/find-program.ts';

const PATIENCE_MS = 120_000;

/** By program. Neither can look up a name, so neither reaches the network. */
const OPTIONS = {
  chromium: {
    browser: 'chrome',
    pipe: true,
    args: [
      '--no-sandbox',
      '--disable-gpu',
      '--disable-lcd-text',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--host-resolver-rules=MAP * ~NOTFOUND',
    ],
  },
  'firefox-esr': {
    browser: 'firefox',
    extraPrefsFirefox: {
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'network.proxy.type': 0,
      'network.captive-portal-service.enabled': false,
      'network.connectivity-service.enabled': false,
      'dom.ipc.processPrelaunch.enabled': false,
      'dom.events.testing.asyncClipboard': true,
    },
  },
};

export const BROWSERS = Object.keys(OPTIONS);

/** A browser from PATH, headless, with a new profile and this environment. */
export function startBrowser(program, env) {
  const executablePath = findProgram(program, env);
  return launch({ ...OPTIONS[program], executablePath, env, timeout: PATIENCE_MS, defaultViewport: null });
}

/** Opens a page on disk. `faults` gathers its errors, its dialogs, and every request for anything else. */
export async function openPage(browser, file, viewport = { width: 1280, height: 800 }) {
  const page = await browser.newPage();
  const address = pathToFileURL(file).href;
  // Firefox draws list markers with a font of its own.
  const isOwn = (url) => url === address || url.startsWith('data:font/');
  const faults = [];
  page.on('pageerror', ({ message }) => faults.push(message));
  page.on('console', (message) => faults.push(message.text()));
  page.on('request', (request) => isOwn(request.url()) || faults.push(request.url()));
  page.on('dialog', (dialog) => faults.push('a dialog') && dialog.dismiss());
  page.setDefaultTimeout(PATIENCE_MS);
  await page.setViewport(viewport);
  await page.goto(address);
  const texts = (selector) => page.$$eval(selector, (nodes) => nodes.map((node) => node.textContent));
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  return {
    page,
    faults,
    texts,
    press,
    text: async (selector) => (await texts(selector))[0],
    count: (selector) => page.$$eval(selector, (nodes) => nodes.length),
    /** Puts the words into the search box at once, as pasting does. */
    search: (words) =>
      page.$eval('input', (input, value) => Object.assign(input, { value }).dispatchEvent(new Event('input')), words),
  };
}
