// A real OpenID provider on loopback, for the server whose callback is the first line of standard input.
// It prints its URL. Whoever comes is signed in as the account in the header `x-account`.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import Provider from 'oidc-provider';

const server = createServer().listen(0, '127.0.0.1');
await once(server, 'listening');
const issuer = `http://127.0.0.1:${server.address().port}`;
console.log(issuer);
const input = createInterface({ input: process.stdin }).on('close', () => process.exit());
const [callback] = await once(input, 'line');

const provider = new Provider(issuer, {
  clients: [{ client_id: 'quadrille', client_secret: 'for tests', redirect_uris: [callback] }],
  pkce: { required: () => true },
  claims: { openid: ['sub'], teams: ['realm'] },
  conformIdTokenClaims: false,
  features: { devInteractions: { enabled: false } },
  findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, realm: { roles: ['reader', 'unheard of'] } }) }),
});
const serve = provider.callback();
server.on('request', async (request, response) => {
  if (!request.url.startsWith('/interaction/')) return serve(request, response);
  const accountId = request.headers['x-account'];
  if (accountId === 'nobody') return provider.interactionFinished(request, response, { error: 'access_denied' });
  const grant = new provider.Grant({ accountId, clientId: 'quadrille' });
  grant.addOIDCScope('openid teams');
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
});
console.log('ready');
