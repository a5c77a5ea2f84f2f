import { scene } from '@wlhax/model/testing';
import { Catalog, encodeMessage } from '@wlhax/wire';
import { CaptureEncoder } from './capture/encoder';
import { observed, replayed } from './testing/replay';

const catalog = new Catalog();

/** Runs the scene with the records added at its start, and replays its capture. */
async function liveAndReplayed(play, added = []) {
  const [parts, types] = [[], []];
  const encoder = new CaptureEncoder({ masked: true, fromLog: false }, (bytes) =>
    parts.push(Buffer.from(bytes)),
  );
  const sink = {
    name: 'capture',
    record: (one) => encoder.add(one),
    event: ({ type }) => types.push(type),
    stop: () => encoder.flush(),
  };
  const adder = { name: 'frontend', start: (session) => added.forEach((record) => session.add(record)) };
  const live = await observed(play.source(), { sinks: [sink, adder] });
  return { types, runs: [live, await replayed(Buffer.concat(parts))] };
}

it("puts a frontend's records among the traffic by their times, in a replay too", async () => {
  const client = scene().wait(10).client();
  client.scene.wait(10);
  client.disconnect();
  const { types, runs } = await liveAndReplayed(client.scene, [
    { type: 'exit', timeMs: 25, command: 1, signal: 'SIGSEGV' },
    { type: 'launch', timeMs: 5, command: 1, program: 'editor', pid: 7 },
    { type: 'simulate', timeMs: 15, what: 'unplug' },
  ]);
  const order = ['launch', 'connect', 'disconnect', 'exit'];
  expect(types.filter((type) => order.includes(type))).toEqual(order);
  for (const { session } of runs) {
    const [{ program, exit, endedMs, clients }] = session.model.commands;
    expect([program, exit.signal, endedMs, clients.length]).toEqual(['editor', 'SIGSEGV', 25, 1]);
    expect(session.model.simulated).toEqual([{ timeMs: 15, what: 'unplug' }]);
  }
});

it("learns from wlhax's own messages when a frame was shown, and counts none of them as the app's", async () => {
  const window = scene().toplevel().frame();
  const play = window.scene;
  const own = (direction, owner, id, name, args) => {
    const bytes = Uint8Array.from(encodeMessage(id, catalog.find(owner).messageNamed(direction, name), args));
    const place = { view: new DataView(bytes.buffer), start: 0, end: bytes.length, fds: 0 };
    play.records.push({ type: 'messages', timeMs: play.timeMs, client: 1, direction, own: true, ...place });
  };
  const registry = [...window.client.state.objects.all()].find((one) => one.interface === 'wl_registry').id;
  own('request', 'wl_registry', registry, 'bind', {
    name: 99,
    interface: 'wp_presentation',
    version: 1,
    id: 9000,
  });
  own('request', 'wp_presentation', 9000, 'feedback', { surface: window.id, callback: 9001 });
  window.frame();
  own('event', 'wp_presentation_feedback', 9001, 'discarded', {});
  const { types, runs } = await liveAndReplayed(play);
  expect(types).toContain('presentation');
  for (const { texts, clients } of runs) {
    const marked = texts.filter((text) => text.endsWith("[wlhax's own]"));
    const { request, event } = clients[0].traffic;
    expect([marked.length, request.messages + event.messages]).toEqual([3, texts.length - 3]);
    expect(clients[0].bound.has('wp_presentation')).toBe(false);
  }
});
