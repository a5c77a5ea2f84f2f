import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { scene } from '@wlhax/model/testing';
import { captureFile } from './harness/capture';
import { expectAlive, perform, PROXY, runProxy, startRig } from './harness/proxy';
import { onCleanup, sleep, start, until } from './harness/resources';

const urlOf = (run) => until(() => /the live page is at (\S+)/.exec(run.stderr)?.[1] ?? false);

/** `fetch` would not let a test choose the Host. The answer's text grows for as long as it comes. */
async function ask(url, options = {}) {
  const [response] = await once(request(url, { agent: false, ...options }).end(), 'response');
  const answer = { status: response.statusCode, headers: response.headers, text: '', ended: undefined };
  response.setEncoding('utf8').on('data', (text) => (answer.text += text));
  answer.ended = new Promise((resolve) =>
    response.on('close', () => resolve(answer)).on('error', () => undefined),
  );
  onCleanup(() => response.destroy());
  return answer;
}

const updates = ({ text }) => [...text.matchAll(/^data: (.*)\n\n/gm)].map(([, json]) => JSON.parse(json));

it('serves a replay on loopback until Ctrl-C, read-only and only to its own Host and Origin', async () => {
  const capture = captureFile(scene().toplevel({ title: 'secret' }).animate().scene);
  const run = start([...PROXY, '--replay', capture, '--web', '0']);
  const url = await urlOf(run);
  const { host, port } = new URL(url);
  expect(url).toBe(`http://127.0.0.1:${port}/`);
  await until(() => run.stderr.includes(`stays at ${url} until Ctrl-C`));

  const cases = [
    [200, {}],
    [200, { method: 'HEAD' }],
    [200, { headers: { Host: `localhost:${port}` } }],
    [200, { headers: { Host: '[::1]:8000' } }],
    [200, { headers: { Origin: `http://${host}` } }],
    [200, { headers: { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'document' } }],
    ...[
      'other.example',
      `127.0.0.1.other.example:${port}`,
      'localhost.example',
      '192.0.2.1',
      `a@${host}`,
    ].map((Host) => [403, { headers: { Host } }]),
    ...['http://other.example', 'null', 'http://127.0.0.1:1'].map((Origin) => [403, { headers: { Origin } }]),
    [403, { headers: { 'Sec-Fetch-Site': 'cross-site', 'Sec-Fetch-Dest': 'empty' } }],
    ...['POST', 'PUT', 'DELETE', 'OPTIONS'].map((method) => [405, { method }]),
  ];
  for (const [expected, options] of cases) {
    for (const path of ['', 'events']) {
      const { status, headers, text } = await (await ask(url + path, options)).ended;
      expect([path, options, status]).toEqual([path, options, expected]);
      expect(Object.keys(headers).filter((name) => name.startsWith('access-control'))).toEqual([]);
      expect(text.includes('secret')).toBe(path === 'events' && status === 200 && options.method !== 'HEAD');
    }
  }
  expect((await ask(`${url}report-page.js`)).status).toBe(404);
  const page = await (await ask(url)).ended;
  expect(page.text.slice(0, 1024)).toContain('<meta name="generator" content="wlhax">');
  expect(updates(await (await ask(`${url}events`)).ended)).toEqual([
    expect.objectContaining({ state: 'ended' }),
  ]);

  expect(run.status).toBeUndefined();
  run.child.kill('SIGINT');
  expect((await run.exited).status).toBe(0);
});

it('names a port that is in use', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  onCleanup(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address();
  const { status, stderr } = await runProxy(['--replay', captureFile(scene()), '--web', String(port)]);
  expect(stderr).toContain(`cannot serve the page at 127.0.0.1:${port}: address already in use.`);
  expect(status).toBe(1);
});

it('streams a live run to its end, while readers that have stalled get nothing more and hold nothing up', async () => {
  const rig = await startRig(['--web', '0']);
  const url = await urlOf(rig.run);
  const pair = await rig.connect();

  // Escaped, these titles make an update of 9 MB, which is more than the sockets' buffers hold.
  const chatty = scene().toplevel();
  const { client, server } = await rig.connect();
  for (let burst = 0, sent = 0; burst < 7; burst++) {
    for (let index = 0; index < 1000; index++)
      chatty.client.request(chatty.toplevel, 'set_title', { title: '<'.repeat(200) });
    const requests = chatty.scene.records.splice(0).filter(({ direction }) => direction === 'request');
    const bytes = Buffer.concat(requests.map(({ view }) => Buffer.from(view.buffer)));
    await client.send(bytes);
    sent += bytes.length;
    await until(() => server.poll().length >= sent);
    // No more than two bursts may share a slice, which would leave some out.
    await sleep(60);
  }

  const { host, port } = new URL(url);
  const stalled = [];
  for (let count = 0; count < 8; count++) {
    const socket = connect(Number(port), '127.0.0.1').on('error', () => undefined);
    onCleanup(() => socket.destroy());
    socket.write(`GET /events HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
    await once(socket, 'readable');
    stalled.push(socket);
  }
  const watcher = await ask(`${url}events`);
  expect(watcher.status).toBe(200);
  await perform(scene().toplevel({ appId: 'editor' }).animate({ frames: 5 }).scene, rig.connect, {
    paced: false,
  });
  await until(() => watcher.text.split('event: changes').length > 3 && watcher.text.includes('"editor"'));
  await expectAlive(pair);

  const report = await rig.stop();
  await watcher.ended;
  const last = updates(watcher).at(-1);
  expect(last.state).toBe('ended');
  expect(last.report).toEqual(report);
  expect(rig.run.status).toBe(0);
  let text = '';
  await new Promise((resolve) =>
    stalled[7]
      .on('data', (chunk) => (text += chunk))
      .on('close', resolve)
      .resume(),
  );
  expect([text.includes('event: whole'), text.includes('event: changes')]).toEqual([true, false]);
});
