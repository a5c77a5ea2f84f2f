import { existsSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { abi } from '@wlhax/sys';
import { files, Peer, wire } from './harness/peer';
import { expectAlive, startRig } from './harness/proxy';
import { openCopies, sleep, until } from './harness/resources';

const MIB = 1024 * 1024;
const noise = (length, seed = 1) =>
  Buffer.from(
    Uint32Array.from({ length: Math.ceil(length / 4) }, (_, index) => Math.imul(index + seed, 2_654_435_761))
      .buffer,
    0,
    length,
  );
const bothWays = ({ client, server }) => [
  [client, server],
  [server, client],
];

/** For each descriptor, how many bytes had come before the read that brought it. */
const fdOffsets = (peer) => peer.reads.flatMap(({ offset, inodes }) => inodes.map(() => offset));

it('knows who connected, and who closed', async () => {
  const rig = await startRig();
  expect(statSync(rig.socket).mode & 0o777).toBe(0o600);
  const pairs = [await rig.connect(), await rig.connect(), await rig.connect()];
  pairs[0].client.close();
  pairs[1].server.close();
  await Promise.all([pairs[0].server.receiveEnd(), pairs[1].client.receiveEnd()]);
  const { clients } = await rig.stop();
  expect(clients.map(({ ending }) => ending.side)).toEqual(['client', 'compositor', 'proxy']);
  expect(clients[0]).toMatchObject({ pid: process.pid, app: expect.stringMatching(/node|MainThread/) });
  expect([rig.run.status, existsSync(rig.socket), existsSync(`${rig.socket}.lock`)]).toEqual([
    0,
    false,
    false,
  ]);
});

it('passes descriptors that come ahead of their messages, inside a header, and closes its own', async () => {
  const rig = await startRig();
  const pair = await rig.connect();
  const { fds, inodes } = files(60);
  for (const [from, to] of bothWays(pair)) {
    const message = wire(1, 0, 7);
    await from.send(message.subarray(0, 1), fds.slice(0, 28));
    await from.send(message.subarray(1, 2), fds.slice(28, 56));
    await from.send(message.subarray(2), fds.slice(56));
    expect([await to.receive(message.length), to.inodes]).toEqual([message, inodes]);
  }
  await until(() => openCopies(rig.run.pid, inodes) === 0);
  // They are counted only after they have been sent on and closed.
  await until(async () => (await rig.metric('wlhax_file_descriptors_total')) >= 120);
  expect(await rig.metric('wlhax_file_descriptors_total')).toBe(120);
});

it('sends at most 28 descriptors in a call, all before the end of the first header', async () => {
  const { client, server } = await (await startRig()).connect();
  const { fds, inodes } = files(200);
  await client.send(wire(1, 0, 7), fds);
  await server.receive(12);
  expect(server.inodes).toEqual(inodes);
  expect(Math.max(...server.reads.map((read) => read.inodes.length))).toBe(28);
  expect(Math.max(...fdOffsets(server))).toBeLessThan(8);
});

it('queues 1 MiB for a peer that does not read, then pushes back, and others do not notice', async () => {
  const rig = await startRig();
  const [stuck, neighbour] = [await rig.connect(), await rig.connect()];
  const stream = Buffer.concat(Array.from({ length: 400_000 }, (_, index) => wire(1, 1, index + 5)));
  let taken = 0;
  await until(async () => {
    taken += await stuck.server.fill(stream.subarray(taken));
    expect(Math.abs((await rig.metric('wlhax_client_queued_bytes')) - MIB)).toBeLessThanOrEqual(65_536);
  });
  expect(taken).toBeGreaterThan(MIB);
  expect(taken).toBeLessThan(stream.length);
  await expectAlive(neighbour);
  const [, received] = await Promise.all([
    stuck.server.send(stream.subarray(taken)),
    stuck.client.receive(stream.length),
  ]);
  expect(received.equals(stream)).toBe(true);
  expect((await rig.stop()).findings).toMatchObject([{ rule: 'client-not-reading', client: 1 }]);
});

it('holds a bounded count of descriptors for it, and sends each once', async () => {
  const rig = await startRig();
  const { client, server } = await rig.connect();
  const { fds, inodes } = files(20);
  await client.send(noise(600_000));
  let batches = 0;
  for (let idle = 0; idle < 20;)
    if (client.trySend(noise(3000), fds) > 0) batches++;
    else await sleep(10, idle++);
  expect(openCopies(rig.run.pid, inodes)).toBeGreaterThan(0);
  expect(openCopies(rig.run.pid, inodes)).toBeLessThanOrEqual(256 + 20);
  await server.receive(600_000 + batches * 3000);
  expect(server.inodes).toEqual(Array(batches).fill(inodes).flat());
});

it('delivers all that is queued, and the error, after the compositor hangs up', async () => {
  const rig = await startRig();
  const { client, server } = await rig.connect();
  const stream = Buffer.concat([...Array(50_000).fill(wire(1, 1, 9)), wire(1, 0, 1, 3, 0)]);
  await server.send(stream);
  server.close();
  await until(() => client.trySend(wire(1, 0, 5)) === -abi.EPIPE);
  expect((await client.receiveEnd()).equals(stream)).toBe(true);
  expect((await rig.stop()).clients[0].ending).toMatchObject({
    side: 'compositor',
    reason: 'protocol error: implementation on wl_display#1',
  });
});

it.each([0, 1])('passes a half-close on, and keeps the other direction open (%d)', async (way) => {
  const [from, to] = bothWays(await (await startRig()).connect())[way];
  await from.send(wire(1, 0, 7));
  from.shutdown(abi.SHUT_WR);
  expect(await to.receiveEnd()).toEqual(wire(1, 0, 7));
  await to.send(wire(7, 0, 1));
  expect(await from.receive(12)).toEqual(wire(7, 0, 1));
});

it('forwards malformed and unknown traffic as it is, and says what it could not decode', async () => {
  const rig = await startRig(['--log', '-']);
  const { client, server } = await rig.connect();
  const stream = Buffer.concat([wire(1, 0), wire(77, 5, 1), wire(1, 0, 3), Buffer.alloc(8), noise(100)]);
  await client.send(stream);
  await server.receive(stream.length);
  await server.send(wire(3, 0, 1));
  await client.receive(12);
  expect(server.bytes).toEqual(stream);
  expect([
    await rig.metric('wlhax_decode_errors_total'),
    await rig.metric('wlhax_unobserved_bytes_total'),
  ]).toEqual([1, 108]);
  expect((await rig.stop()).clients[0].complete).toBe(false);
  expect(rig.run.stdout).toMatch(
    /malformed: callback is missing\n.*unknown#77\.opcode_5.*\n.*sync.*\n.*incomplete: its requests cannot be decoded.*\n.*wl_callback#3\.done/,
  );
});

it('outlives its last client, and signals that do not concern it', async () => {
  const rig = await startRig();
  (await rig.connect()).client.close();
  await until(async () => (await rig.metric('wlhax_clients')) === 0);
  for (const signal of ['SIGSTOP', 'SIGCONT', 'SIGPIPE', 'SIGWINCH']) rig.run.child.kill(signal);
  await expectAlive(await rig.connect());
});

it("keeps clients waiting while the compositor's backlog is full", async () => {
  const rig = await startRig();
  const clients = [];
  for (let count = 0; count < 1100; count++) {
    clients.push(await until(() => Peer.connect(rig.socket)));
    await clients[count].send(wire(1, 0, count + 2));
  }
  await until(async () => (await rig.metric('wlhax_clients')) === 1100, 50_000);
  const ids = new Set();
  while (ids.size < 1100)
    ids.add((await (await rig.compositor.listener.accept()).receive(12)).readUInt32LE(8));
  expect(clients.filter((client) => client.poll().ended)).toEqual([]);
});

it('delivers random streams, with random splits, descriptors and stalls', async () => {
  const rig = await startRig();
  const { fds, inodes } = files(28);
  const piece = fc.record({
    length: fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 300_000 })),
    fdCount: fc.oneof(fc.constant(0), fc.nat(28)),
    stallMs: fc.constantFrom(0, 0, 0, 3),
  });
  const plan = fc.record({
    pieces: fc.array(piece, { minLength: 1, maxLength: 25, size: 'max' }),
    readAfterMs: fc.nat(60),
  });
  const property = fc.asyncProperty(plan, plan, fc.nat(), async (up, down, seed) => {
    const pair = await rig.connect();
    const run = async ([from, to], { pieces, readAfterMs }) => {
      const stream = noise(
        pieces.reduce((sum, { length }) => sum + length, 0),
        seed,
      );
      const sent = [];
      const sending = (async () => {
        let at = 0;
        for (const { length, fdCount, stallMs } of pieces) {
          sent.push(...inodes.slice(0, fdCount).map((inode) => ({ inode, at })));
          await from.send(stream.subarray(at, (at += length)), fds.slice(0, fdCount));
          if (stallMs) await sleep(stallMs);
        }
        from.shutdown(abi.SHUT_WR);
      })();
      await sleep(readAfterMs);
      await Promise.all([sending, to.receive(stream.length)]);
      expect((await to.receiveEnd()).equals(stream)).toBe(true);
      expect(to.inodes).toEqual(sent.map(({ inode }) => inode));
      expect(fdOffsets(to).filter((offset, index) => offset > sent[index].at)).toEqual([]);
    };
    await Promise.all(bothWays(pair).map((way, index) => run(way, [up, down][index])));
  });
  await fc.assert(property, { seed: 7, numRuns: 60, endOnFailure: true });
});
