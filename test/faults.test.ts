import { chmodSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { AS_JSON, collector } from './harness/collector';
import { files, Listener, Peer, wire } from './harness/peer';
import { expectAlive, perform, runProxy, scriptedCompositor, startRig } from './harness/proxy';
import {
  dist,
  jsonLines,
  onCleanup,
  openCopies,
  openFds,
  openSockets,
  sleep,
  start,
  tempDir,
  until,
} from './harness/resources';

const many = (count, make) => Buffer.concat(Array.from({ length: count }, (_, index) => make(index)));
const requestsOf = (play) =>
  Buffer.concat(
    play.records
      .filter(({ direction }) => direction === 'request')
      .map(({ view }) => Buffer.from(view.buffer)),
  );

/** Sends a stream from the client, and checks that the compositor gets exactly that. */
async function pump({ client, server }, stream) {
  const before = server.poll().length;
  const [, received] = await Promise.all([client.send(stream), server.receive(before + stream.length)]);
  expect(received.subarray(before).equals(stream)).toBe(true);
}

/** A program on the library API, with the given sink. It prints each client as that ends. */
async function withSink(sinkSource) {
  const compositor = scriptedCompositor();
  const socket = join(tempDir(), 'proxy');
  const program = `const { listen, Session } = require(${JSON.stringify(dist('index.js'))});
    const ends = { name: 'ends', event: ({ type, client }) => type === 'disconnect' && console.log(JSON.stringify([client.id, client.complete])) };
    const session = new Session(listen({ upstream: process.argv[1], listen: process.argv[2] }), { sinks: [${sinkSource}, ends] });
    process.on('SIGINT', () => session.stop());
    process.on('SIGUSR2', () => { gc(); console.error('heap', process.memoryUsage().heapUsed); });
    session.start().then(() => console.error('ready'));`;
  const run = start([process.execPath, '--expose-gc', '-e', program, compositor.path, socket]);
  await until(() => run.stderr.includes('ready'));
  await compositor.ready();
  return {
    run,
    connect: () => compositor.connect(socket),
    stop: () => (run.child.kill('SIGINT'), run.exited),
  };
}

describe('peers', () => {
  it('goes on when the compositor dies and comes back', async () => {
    const rig = await startRig();
    const first = await rig.connect();
    await expectAlive(first);
    first.server.close();
    rig.compositor.listener.close();
    await first.client.receiveEnd();
    await Peer.connect(rig.socket).receiveEnd();
    rig.compositor.listener = new Listener(rig.compositor.path);
    await expectAlive(await rig.connect());
    const reasons = (await rig.stop()).clients.map(({ ending }) => ending.reason);
    expect(reasons).toEqual([
      'closed by the compositor',
      expect.stringMatching(/^no compositor at/),
      'wlhax stopped',
    ]);
  });

  it('forwards the half message of a client that is killed', async () => {
    const rig = await startRig();
    const half = wire(1, 0, 2).subarray(0, 10);
    const program = `require('net').connect(process.argv[1]).write(Buffer.from('${half.toString('hex')}', 'hex'), () => process.kill(process.pid, 'SIGKILL'))`;
    start([process.execPath, '-e', program, rig.socket]);
    expect(await (await rig.compositor.listener.accept()).receiveEnd()).toEqual(half);
    expect((await rig.stop()).clients[0].ending.reason).toBe(
      'closed by the client in the middle of a message',
    );
  });

  it('refuses new clients at the fd limit, and closes only a connection whose descriptors were lost', async () => {
    const rig = await startRig([], { prefix: ['sh', '-c', 'ulimit -n 128 && exec "$@"', 'sh'] });
    const [old, greedy] = [await rig.connect(), await rig.connect()];
    const crowd = Array.from({ length: 100 }, () => Peer.connect(rig.socket));
    await crowd.at(-1).receiveEnd();
    await expectAlive(old);
    await greedy.client.send(wire(1, 0, 2), files(100).fds);
    expect(await greedy.server.receiveEnd()).toHaveLength(0);
    await expectAlive(old);
    const { clients, notes } = await rig.stop();
    expect(notes).toEqual([expect.stringMatching(/near its limit of open files/)]);
    expect(clients[1].ending.reason).toMatch(/file descriptors from the client were lost/);
  });

  it('keeps neither descriptors nor memory from 10,000 connections', async () => {
    // A WeakMap's table grows with all that dies between two collections, so these come at a steady rate.
    const rig = await withSink(
      "{ name: 'collector', event: ({ type, client }) => type === 'disconnect' && client.id % 200 === 0 && gc() }",
    );
    const { fds } = files(1);
    const stream = requestsOf(scene().toplevel().frame().scene);
    let done = 0;
    async function churn(count) {
      for (const end = done + count; done < end; done++) {
        const { client, server } = await rig.connect();
        await client.send(stream, fds);
        client.close();
        if (!(await server.receive(stream.length)).equals(stream) || server.inodes.length !== 1)
          throw new Error(`connection ${done} differs`);
        server.close();
      }
      await until(() => jsonLines(rig.run.stdout).length === done);
      rig.run.stderr = '';
      rig.run.child.kill('SIGUSR2');
      return {
        heap: Number((await until(() => /heap (\d+)/.exec(rig.run.stderr) ?? false))[1]),
        fds: openFds(rig.run.pid),
      };
    }
    const [early, late] = [await churn(2000), await churn(8000)];
    // The probes open a file or two for a moment.
    expect(late.fds).toBeLessThanOrEqual(early.fds + 2);
    // Less than 64 bytes for each connection.
    expect(late.heap - early.heap).toBeLessThan(8000 * 64);
  }, 180_000);

  // Only root can become another user, and CI is root.
  (process.getuid() === 0 || process.env.CI ? it : it.skip)(
    "refuses another user's connection, even past the file's mode",
    async () => {
      const rig = await startRig();
      chmodSync(rig.dir, 0o755);
      const program = `process.setuid(65534); require('net').connect(process.argv[1]).on('error', (e) => console.log(e.code)).on('end', () => console.log('ended')).resume()`;
      const attempt = async () =>
        (await start([process.execPath, '-e', program, rig.socket]).exited).stdout.trim();
      expect(await attempt()).toBe('EACCES');
      chmodSync(rig.socket, 0o777);
      expect(await attempt()).toBe('ended');
      expect(await rig.stop()).toMatchObject({
        clients: [],
        notes: ['A connection from another user was refused.'],
      });
    },
  );
});

describe('sinks', () => {
  const FLOOD = many(1000, () => wire(1, 0, 2));

  it('goes on when a sink throws', async () => {
    const rig = await withSink("{ name: 'faulty', message() { throw new Error('oops'); } }");
    const pair = await rig.connect();
    await expectAlive(pair);
    await until(() => rig.run.stderr.includes('oops'));
    await expectAlive(pair);
    const { stderr, stdout, status } = await rig.stop();
    expect([stderr, stdout, status]).toEqual([
      'ready\nwlhax: the faulty sink failed and is switched off: oops\n',
      '[1,true]\n',
      0,
    ]);
  });

  it('forwards while the main thread is blocked for 5 s, and marks only the clients that it lost sight of', async () => {
    const block =
      "console.error('blocked'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5000); console.error('free');";
    const rig = await withSink(
      `{ name: 'stuck', message(message) { if (message.object.id === 77) { ${block} } } }`,
    );
    const [quiet, flooding] = [await rig.connect(), await rig.connect()];
    await pump(quiet, wire(77, 0));
    await until(() => rig.run.stderr.includes('blocked'));
    await expectAlive(quiet);
    await pump(
      flooding,
      many(1000, () => FLOOD),
    );
    await expectAlive(await rig.connect());
    expect(rig.run.stderr).not.toContain('free');
    await until(() => rig.run.stderr.includes('free'));
    await sleep(1500);
    await expectAlive(await rig.connect());
    expect(jsonLines((await rig.stop()).stdout)).toEqual([
      [1, true],
      [2, false],
      [3, false],
      [4, true],
    ]);
  });

  it('waits for a main thread that is slow but moving, and loses nothing', async () => {
    const rig = await startRig(['--log', '/dev/null', '--log-format', 'json']);
    await pump(
      await rig.connect(),
      many(1500, () => FLOOD),
    );
    await until(async () => (await rig.metric('wlhax_messages_total')) === 1_500_000, 50_000);
    expect(await rig.metric('wlhax_relay_wait_seconds_total')).toBeGreaterThan(0);
  });

  it('drops log lines, and says so, when nobody reads them', async () => {
    const rig = await startRig(['--log', '-']);
    rig.run.child.stdout.pause();
    const pair = await rig.connect();
    await pump(
      pair,
      many(200, () => FLOOD),
    );
    await until(async () => (await rig.metric('wlhax_messages_total')) === 200_000);
    rig.run.child.stdout.resume();
    await until(async () => (await expectAlive(pair), /\d messages dropped here/.test(rig.run.stdout)));
    rig.run.child.stdout.destroy();
    await expectAlive(pair);
    expect((await rig.stop()).clients[0].complete).toBe(true);
    expect(rig.run.stderr).toMatch(/the log is incomplete/);
  });

  it('goes on when the disk fills, and the capture replays up to there', async () => {
    const capture = join(tempDir(), 'run.wlhax');
    const rig = await startRig(['--record', capture, '--log', '/dev/full'], {
      prefix: ['sh', '-c', 'ulimit -f 200 && exec "$@"', 'sh'],
    });
    const pair = await rig.connect();
    for (let count = 0; count < 20; count++) await pump(pair, FLOOD);
    await until(async () => (await rig.metric('wlhax_failed_sinks')) === 2);
    await expectAlive(pair);
    expect((await rig.stop()).clients[0]).toMatchObject({ complete: true, requests: 20_001 });
    expect(rig.run.stderr).toMatch(/cannot write .*: no space left/);
    expect(rig.run.stderr).toMatch(/cannot write .*: file too large/);
    expect(rig.run.status).toBe(1);
    expect((await runProxy(['--replay', capture])).stderr).toMatch(
      /was cut short at byte \d+[^]*incomplete[^]*,000 requests/,
    );
  });

  it('keeps an earlier report when the new one cannot be written', async () => {
    const folder = join(tempDir(), 'gone');
    mkdirSync(folder);
    const [lost, kept] = [join(folder, 'a.json'), join(tempDir(), 'b.html')];
    writeFileSync(kept, 'earlier');
    const rig = await startRig(['--report', lost, '--report', kept], {
      prefix: ['sh', '-c', 'ulimit -f 20 && exec "$@"', 'sh'],
    });
    rmSync(folder, { recursive: true });
    await rig.stop();
    expect([
      rig.run.status,
      readFileSync(kept, 'utf8'),
      rig.run.stderr.match(/cannot write /g).length,
    ]).toEqual([1, 'earlier', 2]);
  });

  it('goes on, and still exits, while the collector hangs', async () => {
    const otlp = await collector();
    otlp.mode = 'hang';
    const rig = await startRig(['--otlp', otlp.url], { env: AS_JSON });
    const pair = await rig.connect();
    await until(async () => (await expectAlive(pair), otlp.requests.length > 0));
    await expectAlive(pair);
    expect((await rig.stop()).clients[0].complete).toBe(true);
    expect(rig.run.stderr).toMatch(/spans? dropped: \d+ not taken by the collector/);
  });

  it('serves other scrapers while some stall', async () => {
    const rig = await startRig();
    const pair = await rig.connect();
    for (const request of ['GET /metr', 'GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n'.repeat(500)]) {
      const socket = connect(Number(new URL(rig.url).port), '127.0.0.1')
        .on('error', () => undefined)
        .pause();
      socket.write(request);
      onCleanup(() => socket.destroy());
    }
    await expectAlive(pair);
    expect(await rig.metric('wlhax_roundtrip_seconds_count')).toBe(1);
  });
});

describe('a hostile client', () => {
  /** Makes wl_compositor#3 and wl_subcompositor#4. */
  function opening() {
    const client = scene().client();
    for (const name of ['wl_compositor', 'wl_subcompositor']) client.bind(name);
    return requestsOf(client.scene);
  }
  const surface = (id) => wire(3, 0, id);
  const nest = (id, child, parent) => wire(4, 1, id, child, parent);
  const scattered = (index) => Math.imul(index + 1, 2_654_435_761) >>> 0 || 5;

  it.each([
    ['endless objects', () => many(600_000, (index) => wire(3, 1, 10 + index)), /more than 250000 objects/],
    [
      'huge and random ids',
      () => many(600_000, (index) => wire(scattered(index), 0)),
      /more than 250000 objects/,
    ],
    ['endless surfaces', () => many(50_000, (index) => surface(10 + index)), /more than 16384 surfaces/],
    [
      'a chain 100,000 deep',
      () =>
        Buffer.concat([
          surface(10),
          many(100_000, (index) =>
            Buffer.concat([surface(12 + index * 2), nest(13 + index * 2, 12 + index * 2, 10 + index * 2)]),
          ),
        ]),
      /nested more than 64 deep/,
    ],
    [
      'a subsurface cycle',
      () =>
        Buffer.concat([
          surface(10),
          surface(11),
          nest(12, 11, 10),
          nest(13, 10, 11),
          nest(14, 10, 10),
          wire(10, 6),
          wire(11, 6),
        ]),
      /^complete$/,
    ],
    [
      'random bytes',
      () => Buffer.from(Uint32Array.from({ length: 1_000_000 }, (_, index) => scattered(index)).buffer),
      /cannot be decoded/,
    ],
  ])('with %s meets a limit, in a small heap, and its neighbour goes on', async (_, make, limit) => {
    const rig = await startRig([], { env: { NODE_OPTIONS: '--max-old-space-size=128' } });
    const hostile = await rig.connect();
    const [neighbour] = await perform(scene().toplevel().animate({ frames: 5 }).scene, rig.connect, {
      paced: false,
    });
    await pump(hostile, Buffer.concat([opening(), make()]));
    await expectAlive(neighbour);
    const { clients } = await rig.stop();
    expect(clients[0].incompleteBecause ?? 'complete').toMatch(limit);
    expect(clients[1]).toMatchObject({ complete: true, surfaces: [{ frames: 5 }] });
  });

  it('with a flood of descriptors is cut off alone, once no byte can carry them', async () => {
    const rig = await startRig();
    const neighbour = await rig.connect();
    const before = openSockets(rig.run.pid);
    const { client } = await rig.connect();
    const { fds, inodes } = files(253);
    await until(() => (client.trySend(Buffer.of(1), fds), client.poll().ended));
    await until(() => openSockets(rig.run.pid) === before && openCopies(rig.run.pid, inodes) === 0);
    await expectAlive(neighbour);
    expect((await rig.stop()).clients[1].ending.reason).toMatch(
      /more file descriptors than its bytes can carry/,
    );
  });
});
