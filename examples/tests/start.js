// Starts the real server, an app and a browser, each on loopback. QUADRILLE names the binary.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';

import { chromium } from 'playwright-core';
import { build, preview } from 'vite';

const examples = join(import.meta.dirname, '..');
export const fixture = (name) => join(examples, '../fixtures', name);

function scratch(test) {
  const folder = mkdtempSync(join(tmpdir(), 'quadrille-'));
  test.after(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** Serves copies of the fixtures `names`. Stopping it gives the lines of the first. */
export async function serve(test, names, flags = []) {
  const folder = scratch(test);
  names.forEach((name) => copyFileSync(fixture(name), join(folder, name)));
  const binary = process.env.QUADRILLE ?? join(examples, '../target/debug/quadrille');
  const server = spawn(binary, ['serve', ...names, '--port', '0', '--write', ...flags], { cwd: folder });
  test.after(() => server.kill('SIGKILL'));
  const [line] = await once(createInterface({ input: server.stderr }), 'line');
  if (!line.startsWith('Listening on ')) throw new Error(line);
  const stop = async () => {
    server.kill('SIGTERM');
    await once(server, 'exit');
    return readFileSync(join(folder, names[0]), 'utf8').split('\n');
  };
  return { url: line.replace('Listening on ', ''), stop };
}

/** Builds the app in the folder `name`, and gives the origin that it is served on. */
export async function host(test, name) {
  const config = { root: join(examples, name), logLevel: 'error', build: { outDir: scratch(test), minify: false, chunkSizeWarningLimit: 10_000 } };
  await build(config);
  const server = await preview({ ...config, preview: { host: '127.0.0.1', port: 0 } });
  test.after(() => server.close());
  return `http://localhost:${server.httpServer.address().port}`;
}

/** A page in Chromium, from CHROMIUM or the PATH, and a list that gathers its errors. */
export async function browse(test, url) {
  const folders = process.env.PATH.split(delimiter);
  const found = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? found;
  if (!executablePath) throw new Error('Chromium is needed; scripts/test installs it');
  const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  test.after(() => browser.close());
  const [page, errors] = [await browser.newPage({ viewport: { width: 1400, height: 800 } }), []];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => /AG Grid|CORS/.test(message.text()) && errors.push(message.text()));
  await page.goto(url);
  return { page, errors };
}
