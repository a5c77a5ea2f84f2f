import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { BoundedServer } from './bounded-server';

const request = (path, more = '') => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${more}\r\n`;
const LAST = 'Connection: close\r\n';
const LARGE = Buffer.alloc(12 * 1024 * 1024);

let server, port, served, limits, sockets, onServed;

beforeEach(async () => {
  [served, limits, sockets] = [[], [], []];
  server = new BoundedServer(
    ({ url }, response) => {
      served.push(url);
      if (url === '/stream') response.write('open');
      else response.end(url === '/large' ? LARGE : `<${url}>`);
      onServed?.();
    },
    (sentence) => limits.push(sentence),
  );
  ({ port } = await server.listen('127.0.0.1', 0));
});

afterEach(() => {
  for (const socket of sockets) socket.destroy();
  server.close();
});

/** It reads nothing until it is asked to. */
async function send(bytes) {
  const socket = connect(port, '127.0.0.1').pause();
  sockets.push(socket.on('error', () => undefined));
  await once(socket, 'connect');
  socket.write(bytes);
  return socket;
}

const answered = (path) => Promise.all([new Promise((resolve) => (onServed = resolve)), send(request(path))]);

it('answers a few pipelined requests in order', async () => {
  const answers = await text(await send(request('/a') + request('/b') + request('/c', LAST)));
  expect([answers.match(/<.*?>/g), limits]).toEqual([['</a>', '</b>', '</c>'], []]);
});

it('refuses a flood of them before it has made an answer', async () => {
  const answer = await text(await send(request('/large').repeat(1000)));
  expect(answer).toMatch(/^HTTP\/1.1 429 [^]*at most 8 requests waiting/);
  expect([served, limits]).toEqual([[], [expect.stringContaining('8 requests')]]);
});

it('makes no second answer for a peer that has not read the first', async () => {
  await send(request('/large').repeat(8));
  await answered('/other');
  await answered('/other');
  expect(served.filter((url) => url === '/large')).toHaveLength(1);
});

it('lets unfinished requests give way, and keeps a stream', async () => {
  const [, stream] = await answered('/stream');
  for (let count = 0; count < 100; count++) await send('GET / HTTP/1.1\r\nHo');
  expect(await text(await send(request('/page', LAST)))).toContain('</page>');
  expect(limits).toEqual(['At most 64 connections may be open.']);
  server.close();
  expect(await text(stream)).toMatch(/^HTTP\/1.1 200 [^]*open\r\n$/);
});

it('refuses a newcomer while every connection is being served', async () => {
  for (let count = 0; count < 64; count++) await answered('/stream');
  expect(await text(await send(''))).toMatch(/^HTTP\/1.1 503 [^]*64 connections/);
});

it('closes the oldest of those that do not read', async () => {
  for (let count = 0; count < 4; count++) await answered('/large');
  expect(limits).toEqual(['At most 16.0 MiB of answers may wait to be read.']);
  expect((await text(sockets[0])).length).toBeLessThan(LARGE.length);
});
