// Builds each recorded filter's WHERE for PostgreSQL with knex, from its JSON text, and prints
// the median time in microseconds a filter.
import { readFileSync } from 'node:fs';
import process from 'node:process';
import makeKnex from 'knex';

const knex = makeKnex({ client: 'pg' });
const SIGNS = { equals: '=', notEqual: '<>', lessThan: '<', lessThanOrEqual: '<=', greaterThan: '>', greaterThanOrEqual: '>=' };
const LOWER = 'lower(?? COLLATE "und-x-icu")';

/** @typedef {import('knex').Knex.QueryBuilder} Builder */
/**
 * @typedef {object} Model
 * @property {string} filterType
 * @property {keyof SIGNS | 'inRange' | 'blank' | 'notBlank' | 'contains' | 'notContains' | 'startsWith' | 'endsWith'} type
 * @property {string | number} [filter]
 * @property {number} [filterTo]
 * @property {string} [dateFrom]
 * @property {string} [dateTo]
 * @property {string} [operator]
 * @property {Model[]} [conditions]
 */

/** @type {(builder: Builder, column: string, model: Model) => Builder} */
function text(builder, column, { type, filter }) {
  const lower = String(filter).toLowerCase();
  const plain = lower.replace(/[\\%_]/g, '\\$&');
  switch (type) {
    case 'blank': return builder.whereRaw("(?? IS NULL OR btrim(??, ?) = '')", [column, column, ' \t\n']);
    case 'notBlank': return builder.whereRaw("btrim(??, ?) <> ''", [column, ' \t\n']);
    case 'equals': return builder.whereRaw(`${LOWER} = ?`, [column, lower]);
    case 'notEqual': return builder.whereRaw(`(${LOWER} = ?) IS NOT TRUE`, [column, lower]);
    case 'notContains': return builder.whereRaw(`(${LOWER} LIKE ?) IS NOT TRUE`, [column, `%${plain}%`]);
    case 'startsWith': return builder.whereRaw(`${LOWER} LIKE ?`, [column, `${plain}%`]);
    case 'endsWith': return builder.whereRaw(`${LOWER} LIKE ?`, [column, `%${plain}`]);
    default: return builder.whereRaw(`${LOWER} LIKE ?`, [column, `%${plain}%`]);
  }
}

/** @type {(builder: Builder, column: string, model: Model) => Builder} */
function condition(builder, column, model) {
  const { conditions, type } = model;
  if (conditions) {
    return builder.where((all) => {
      for (const part of conditions) condition(model.operator === 'OR' ? all.or : all, column, part);
    });
  }
  if (model.filterType === 'text') return text(builder, column, model);
  const [low, high] = [model.dateFrom ?? model.filter ?? 0, model.dateTo ?? model.filterTo ?? 0];
  if (type === 'blank') return builder.whereNull(column);
  if (type === 'notBlank') return builder.whereNotNull(column);
  if (type === 'inRange') return builder.where((both) => both.where(column, '>', low).where(column, '<', high));
  return builder.where(column, SIGNS[/** @type {keyof SIGNS} */ (type)], low);
}

/** @type {(json: string) => number} */
function translate(json) {
  const builder = knex.queryBuilder();
  for (const [column, model] of Object.entries(JSON.parse(json))) condition(builder, column, model);
  return builder.toSQL().toNative().sql.length;
}

const lines = readFileSync(process.argv[2], 'utf8').trim().split('\n');
const models = lines.map((line) => JSON.stringify(JSON.parse(line).request.filterModel));
const passes = [];
for (const start = performance.now(); performance.now() - start < 2000; ) {
  const pass = performance.now();
  models.forEach(translate);
  passes.push(((performance.now() - pass) * 1000) / models.length);
}
console.log(passes.sort((a, b) => a - b)[passes.length >> 1]);
