import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';

import { browse, fixture, host, serve } from './start.js';

const original = readFileSync(fixture('planes.csv'), 'utf8').split('\n');

test('react-admin scrolls, filters, sorts, edits, creates and deletes from another origin', async (t) => {
  const origin = await host(t, 'react-admin');
  const server = await serve(t, ['planes.csv'], ['--allow-origin', origin]);
  const { page, errors } = await browse(t, `${origin}/?server=${server.url}`);
  const row = (at, text) => page.locator('tbody tr').nth(at).getByText(text, { exact: true });
  const save = () => page.getByRole('button', { name: 'Save' }).click();

  await row(0, 'N10156').waitFor();
  await page.mouse.move(700, 400);
  await page.mouse.wheel(0, 10_000);
  await row(49, original[50].split(',')[0]).waitFor();

  await page.getByPlaceholder('Search').fill('boeing 747-4');
  await row(0, 'N670US').waitFor();
  await page.getByPlaceholder('Search').fill('');
  await page.getByLabel('Seats, at least').fill('400');
  await row(0, 'N206UA').waitFor();
  await page.getByRole('button', { name: 'Sort by seats ascending' }).click();
  await page.getByRole('button', { name: 'Sort by seats descending' }).click();
  await row(0, 'N670US').click();

  await page.getByLabel('Seats', { exact: true }).fill('1.5');
  await save();
  await page.locator('.ra-input-seats').getByText('whole numbers').waitFor();
  await page.getByLabel('Seats', { exact: true }).fill('451');
  await save();
  await row(0, '451').waitFor();

  await page.getByRole('link', { name: 'Create' }).click();
  await page.getByLabel('Tailnum').fill('N1NEW');
  await page.getByLabel('Seats', { exact: true }).fill('999');
  await save();
  await row(0, 'N1NEW').waitFor();

  await row(2, 'N206UA').click();
  await page.getByRole('button', { name: 'Delete' }).click();
  await page.getByRole('button', { name: 'Confirm' }).click();
  await row(2, 'N228UA').waitFor();

  assert.deepEqual(errors, []);
  const expected = original.filter((line) => !line.startsWith('N206UA')).map((line) => line.replace(/^(N670US,.*),450,/, '$1,451,'));
  const saved = await server.stop();
  assert.match(saved.splice(-2, 1)[0], /^N1NEW,.*,999,/);
  assert.deepEqual(saved, expected);
});
