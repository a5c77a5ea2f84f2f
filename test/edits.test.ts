import { join } from 'node:path';
import { files, wire } from './harness/peer';
import { expectAlive, scriptedCompositor, startRig } from './harness/proxy';
import { dist, onCleanup, sleep, tempDir, until } from './harness/resources';

const word = (text) => [
  text.length + 1,
  ...new Uint32Array(new Uint8Array(Buffer.from(text.padEnd(8, '\0'))).buffer),
];
const GET_REGISTRY = wire(1, 1, 2);
const [SEAT, SHM] = [wire(2, 0, 1, ...word('wl_seat'), 7), wire(2, 0, 2, ...word('wl_shm'), 1)];
const SEAT_REMOVED = wire(2, 1, 1);

async function greet({ client, server }) {
  await client.send(GET_REGISTRY);
  await server.receive(GET_REGISTRY.length);
  await server.send(Buffer.concat([SEAT, SHM]));
}

async function expectNext(peer, bytes) {
  const before = peer.length;
  expect((await peer.receive(before + bytes.length)).subarray(before)).toEqual(bytes);
}

/** A proxy in this process, as the dashboard has it. */
async function dashboardsProxy() {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { listen, Session } = require(dist('index.js'));
  const [compositor, socket] = [scriptedCompositor(), join(tempDir(), 'proxy')];
  const source = listen({ upstream: compositor.path, listen: socket, probes: false, editable: true });
  const finished = new Session(source).run();
  onCleanup(() => (source.stop(), finished));
  await compositor.ready();
  const pair = await compositor.connect(socket);
  await greet(pair);
  await expectNext(pair.client, Buffer.concat([SEAT, SHM]));
  return { source, ...pair };
}

it('ends a scenario at a given time, and says which had no effect', async () => {
  const rig = await startRig(['--simulate', 'hide=wl_seat@..3s', '--simulate', 'hide=wp_viewporter']);
  const pair = await rig.connect();
  await greet(pair);
  await pair.client.receive(SHM.length + SEAT.length);
  expect((await rig.stop()).simulated).toEqual([
    { what: 'hide=wl_seat', timeMs: 0, changed: true },
    { what: 'hide=wp_viewporter', timeMs: 0, changed: false, detail: expect.any(String) },
    { what: 'hide=wl_seat', timeMs: expect.any(Number), off: true },
  ]);
});

it('simulates from the start and from a given time, and records both', async () => {
  const rig = await startRig(['--simulate', 'hide=wl_shm', '--simulate', 'hide=wl_seat@3s']);
  const pair = await rig.connect();
  await greet(pair);
  await expectNext(pair.client, SEAT);
  await expectNext(pair.client, SEAT_REMOVED);
  const { simulated } = await rig.stop();
  expect(simulated).toMatchObject([{ what: 'hide=wl_shm', timeMs: 0 }, { what: 'hide=wl_seat' }]);
  expect(simulated[1].timeMs).toBeGreaterThanOrEqual(3000);
});

it('ends the connection of an app that binds what is hidden', async () => {
  const pair = await (await startRig(['--simulate', 'hide=wl_seat'])).connect();
  await greet(pair);
  await expectNext(pair.client, SHM);
  await pair.client.send(wire(2, 0, 1, ...word('wl_seat'), 7, 3));
  expect((await pair.client.receiveEnd()).includes('invalid global wl_seat')).toBe(true);
  expect(await pair.server.receiveEnd()).toEqual(GET_REGISTRY);
});

it('passes what cannot be cut into messages as it is, and an end in mid-message', async () => {
  const rig = await startRig(['--simulate', 'hide=wl_seat']);
  for (const rest of [Buffer.from('\x01\0\0\0\0\0\x03\0 and so on'), wire(1, 0, 3).subarray(0, 10)]) {
    const { client, server } = await rig.connect();
    const [bytes, { fds, inodes }] = [Buffer.concat([GET_REGISTRY, rest]), files(1)];
    await client.send(bytes, fds);
    client.close();
    expect([await server.receiveEnd(), server.inodes]).toEqual([bytes, inodes]);
  }
});

describe('switched on while an app runs', () => {
  it('waits for the end of a message that is under way', async () => {
    const { source, client, server } = await dashboardsProxy();
    const other = wire(2, 0, 3, ...word('wl_drm'), 1);
    await server.send(other.subarray(0, 10));
    await expectNext(client, other.subarray(0, 10));
    source.simulate('hide=wl_seat');
    await sleep(100);
    await server.send(other.subarray(10));
    await expectNext(client, Buffer.concat([other.subarray(10), SEAT_REMOVED]));
    source.endSimulation('hide');
    await expectNext(client, wire(2, 0, 1_000_000, ...word('wl_seat'), 7));
    await expectAlive({ client, server });
  });

  it('keeps the count of a gate that was on before', async () => {
    const { source, client, server } = await dashboardsProxy();
    const [first, second] = [wire(1, 0, 3), wire(1, 0, 4)];
    source.gate.breakAt('wl_display.sync');
    await sleep(100);
    await client.send(first);
    await until(() => source.gate.stopped.size === 1);
    source.simulate('hide=wl_seat');
    await expectNext(client, SEAT_REMOVED);
    await client.send(second);
    for (const request of [first, second]) {
      await until(() => source.gate.stopped.size === 1);
      const before = server.length;
      expect(server.poll().length).toBe(before);
      source.gate.resume(false);
      await expectNext(server, request);
    }
  });
});
