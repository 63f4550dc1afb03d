import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';

import { browse, fixture, host, serve } from './start.js';

const original = readFileSync(fixture('planes.csv'), 'utf8').split('\n');

test('AG Grid scrolls, filters, sorts, edits, creates and deletes from another origin', async (t) => {
  const origin = await host(t, 'ag-grid');
  const server = await serve(t, ['planes.csv'], ['--allow-origin', origin]);
  const { page, errors } = await browse(t, `${origin}/?server=${server.url}`);
  const cell = (row, column) => page.locator(`[row-index="${row}"] [col-id="${column}"]`);
  const shows = (row, column, text) => cell(row, column).getByText(text, { exact: true }).waitFor();
  const says = (text) => page.locator('#status').getByText(text).waitFor();
  const type = async (row, column, text) => {
    await cell(row, column).click();
    await page.keyboard.press('Enter');
    await cell(row, column).locator('input').fill(text);
    await page.keyboard.press('Enter');
  };

  await shows(0, 'tailnum', 'N10156');
  await cell(0, 'tailnum').hover();
  await page.mouse.wheel(0, 1_000_000);
  await shows(3321, 'tailnum', original[3322].split(',')[0]);

  await page.getByRole('button', { name: 'Add a row' }).click();
  await says('Added');
  await type(3322, 'tailnum', 'N1, "new"');
  await shows(3322, 'tailnum', 'N1, "new"');

  await page.getByRole('textbox', { name: 'manufacturer Filter Input' }).fill('cessna');
  await shows(0, 'tailnum', 'N201AA');
  await page.locator('.ag-header-cell[col-id="year"] .ag-header-cell-text').click();
  await page.locator('.ag-header-cell[col-id="year"][aria-sort="ascending"] .ag-header-cell-text').click();
  await shows(0, 'year', '1983');
  const newest = await cell(0, 'tailnum').innerText();

  await type(0, 'seats', 'many');
  await says('needs a number');
  await type(0, 'seats', '77');
  await shows(0, 'seats', '77');

  const deleted = await cell(1, 'tailnum').innerText();
  await page.locator('[row-index="1"] .ag-selection-checkbox input').check();
  await page.getByRole('button', { name: 'Delete' }).click();
  await page.getByText(deleted).waitFor({ state: 'detached' });

  assert.deepEqual(errors, []);
  const edited = (line) => (line.startsWith(`${newest},`) ? line.split(',').with(6, '77').join() : line);
  const expected = original.filter((line) => !line.startsWith(`${deleted},`)).map(edited);
  const saved = await server.stop();
  assert.match(saved.splice(-2, 1)[0], /^"N1, ""new""",/);
  assert.deepEqual(saved, expected);
});

test('a page of an origin that is not allowed can neither read nor write', async (t) => {
  const server = await serve(t, ['planes.csv']);
  const { page } = await browse(t, `${await host(t, 'ag-grid')}/?server=${server.url}`);
  await page.locator('#status').getByText('--allow-origin').waitFor();
  await page.evaluate((url) => fetch(`${url}/api/planes`, { method: 'POST', mode: 'no-cors', body: '{}' }).catch(() => {}), server.url);
  assert.deepEqual(await server.stop(), original);
});
