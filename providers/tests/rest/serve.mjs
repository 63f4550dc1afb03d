// Serves /posts with the real fakerest or json-server, on loopback, and prints its URL.
//
// The first line of standard input is {records, habits}. The habits are those of other servers:
//   cap         the most records in one answer
//   hidesTotal  no header gives the total
//   ignores     conditions whose names end in this have no effect
//   busyAt      from this request on, it answers 429 for `retryAfter` seconds, and exits if that is not obeyed
//   token       the Authorization header that it needs
//   refusesId   a record that cannot be changed
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';

import { SimpleRestServer } from 'fakerest';
import jsonServer from 'json-server';

const input = createInterface({ input: process.stdin });
const { records, habits } = JSON.parse((await once(input, 'line'))[0]);
input.on('close', () => process.exit());

function fakerest() {
  const server = new SimpleRestServer({ baseUrl: 'http://server', data: { posts: records } });
  return async (request, response) => {
    const [url, body] = [new URL(request.url, 'http://server'), await text(request)];
    const params = Object.fromEntries([...url.searchParams].map(([name, value]) => [name, JSON.parse(value)]));
    const answer = await server.handle({ url: url.href, method: request.method, params, requestBody: body ? JSON.parse(body) : undefined });
    response.writeHead(answer.status, answer.headers).end(JSON.stringify(answer.body));
  };
}

const answer = process.argv[2] === 'fakerest' ? fakerest() : jsonServer.create().use(jsonServer.router({ posts: records }));

function withHabits(params) {
  const isIgnored = (name) => habits.ignores && name.endsWith(habits.ignores);
  [...params.keys()].filter(isIgnored).forEach((name) => params.delete(name));
  if (params.has('filter')) {
    const kept = Object.entries(JSON.parse(params.get('filter'))).filter(([name]) => !isIgnored(name));
    params.set('filter', JSON.stringify(Object.fromEntries(kept)));
  }
  if (habits.cap && params.has('range')) {
    const [first, last] = JSON.parse(params.get('range'));
    params.set('range', JSON.stringify([first, Math.min(last, first + habits.cap - 1)]));
  }
  if (habits.cap && params.has('_end')) {
    params.set('_end', Math.min(params.get('_end'), Number(params.get('_start')) + habits.cap));
  }
  return params;
}

let [requests, busyUntil] = [0, 0];
const server = createServer(async (request, response) => {
  const url = new URL(request.url, 'http://server');
  const refuse = (status, body = {}, headers = {}) => response.writeHead(status, headers).end(JSON.stringify(body));
  if (++requests === habits.busyAt || (Date.now() < busyUntil && habits.retryAfter > 30)) {
    busyUntil = Date.now() + habits.retryAfter * 1000 - 50;
    return refuse(429, {}, { 'Retry-After': habits.retryAfter });
  }
  if (Date.now() < busyUntil) process.exit(1);
  if (habits.token && request.headers.authorization !== habits.token) return refuse(401);
  if (url.pathname === `/posts/${habits.refusesId}`) return refuse(422, { errors: { title: 'taken' } });
  if (habits.hidesTotal) {
    const writeHead = response.writeHead.bind(response);
    response.writeHead = (status) => (response.removeHeader('X-Total-Count'), writeHead(status));
  }
  request.url = url.search ? `${url.pathname}?${withHabits(url.searchParams)}` : url.pathname;
  try {
    await answer(request, response);
  } catch (error) {
    refuse(400, { message: error.message });
  }
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/posts`));
