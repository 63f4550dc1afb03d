import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { test } from 'node:test';

import { serve } from './start.js';

const require = createRequire(import.meta.url);

for (const name of ['ra-data-simple-rest', 'ra-data-json-server']) {
  test(`all nine calls of ${name} work`, async (t) => {
    const server = await serve(t, ['planes.csv']);
    const provider = require(name)(`${server.url}/api`);
    const tails = ({ data }) => data.map((plane) => plane.tailnum);
    const list = { pagination: { page: 2, perPage: 2 }, sort: { field: 'year', order: 'DESC' } };

    const found = await provider.getList('planes', { ...list, filter: { q: 'cessna', seats_gte: 4, speed_neq: null, engines: [1, 2] } });
    assert.deepEqual([found.total, tails(found)], [6, ['N737MQ', 'N621AA']]);
    assert.deepEqual(await provider.getList('planes', { ...list, filter: { model: 'a & b=c' } }), { data: [], total: 0 });
    const backwards = await provider.getList('planes', { ...list, sort: { field: 'id', order: 'DESC' }, filter: {} });
    assert.deepEqual([backwards.total, backwards.data.map((plane) => plane.id)], [3322, [3320, 3319]]);

    const { data: first } = await provider.getOne('planes', { id: 1 });
    assert.deepEqual([first.id, first.tailnum, first.year, first.speed], [1, 'N10156', 2004, null]);
    await assert.rejects(provider.getOne('planes', { id: 9999 }), { status: 404, message: /no record/ });

    const ids = Array.from({ length: 300 }, (_, at) => 11 * at + 1);
    assert.deepEqual((await provider.getMany('planes', { ids })).data.map((plane) => plane.id), ids);
    const referring = await provider.getManyReference('planes', { ...list, target: 'manufacturer', id: 'CESSNA', filter: {} });
    assert.deepEqual([referring.total, tails(referring)], [9, ['N519AA', 'N737MQ']]);

    const changed = { ...first, seats: 56, model: null };
    assert.deepEqual((await provider.update('planes', { id: 1, data: changed, previousData: first })).data, changed);
    const refusal = await provider.update('planes', { id: 1, data: { seats: 'many' }, previousData: first }).catch((error) => error);
    assert.deepEqual([refusal.status, Object.keys(refusal.body.errors)], [400, ['seats']]);
    assert.deepEqual((await provider.updateMany('planes', { ids: [2, 3], data: { engines: 9 } })).data, [2, 3]);

    const { data: made } = await provider.create('planes', { data: { tailnum: 'N1NEW', year: 2024 } });
    assert.deepEqual([made.id, made.tailnum, made.year], [3323, 'N1NEW', 2024]);
    assert.equal((await provider.delete('planes', { id: 4 })).data.tailnum, 'N104UW');
    assert.deepEqual((await provider.deleteMany('planes', { ids: [5, 6] })).data, [5, 6]);

    const saved = await server.stop();
    assert.deepEqual(saved.slice(1, 5).map((line) => line.split(',')).map((cells) => [0, 5, 6].map((at) => cells[at]).join()), [
      'N10156,2,56',
      'N102UW,9,182',
      'N103US,9,182',
      'N107US,2,182',
    ]);
    assert.match(saved.at(-2), /^N1NEW,2024,/);
  });
}
