/** A correct app and a correct compositor, under random scenarios. `SEED` and `RUNS` choose other runs. */
import { COMPOSITOR, Model } from '@wlhax/model';
import { Decoder, formatMessage } from '@wlhax/wire';
import { Editor } from '../editor';
import { catalog, randomOf } from '../testing/peer';
import { RandomApp } from '../testing/random-app';
import { StrictCompositor } from '../testing/strict-compositor';
import { parseScenario } from './parse';
import { STATE, statesOf } from './window-state';

const [SEED, RUNS] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 60)];
const STEPS = 2500;
const MAX_HELD = 400;
const SCENARIOS =
  `hide=wl_output hide=wl_seat hide=wp_presentation version=wl_output:2 version=wl_seat:5 desktop=weston
  scale=1.5 scale=2 size=100x100 fullscreen maximized second-output=2 second-output=1.25 unplug hidden no-input
  hold-buffers close`.split(/\s+/);

/** Returns what went wrong. The model checks the stream that the app receives, as it checks a real compositor's. */
function problemsOf(seed) {
  const random = randomOf(seed);
  const [app, compositor] = [new RandomApp(random), new StrictCompositor(random, seed % 2 === 0)];
  const [model, decoder, log, problems] = [new Model(() => undefined), new Decoder(catalog), [], []];
  const client = model.connect({ id: 1 }, decoder.objects, 0);
  let [timeMs, running] = [0, []];
  const copy = (view, start, end) =>
    new DataView(view.buffer.slice(view.byteOffset + start, view.byteOffset + end));
  const editor = new Editor({
    record(direction, _, view, start, end) {
      const message = decoder.decode(direction, (timeMs += 0.001), copy(view, start, end), 0);
      model.advance(timeMs);
      model.apply(client, message);
      if (process.env.TRACE) log.push(formatMessage(message));
    },
    deliver: (direction, ...bytes) => (direction === 'event' ? app : compositor).inbox.push(copy(...bytes)),
    note: (text) => /failed/.test(text) && problems.push(text),
    refuse: () => problems.push('the connection was refused'),
  });
  const forward = (peer, count) => {
    for (const view of peer.outbox.splice(0, count))
      editor.take(peer === app ? 'request' : 'event', timeMs, view, 0, view.byteLength);
  };
  const read = (peer, count) => {
    for (let left = count; left > 0 && peer.inbox.length > 0; left--) peer.read();
  };
  const settle = () => {
    for (let round = 0; round < 8; round++) {
      for (const peer of [app, compositor]) {
        forward(peer, Infinity);
        read(peer === app ? compositor : app, Infinity);
      }
      app.bindAll();
    }
  };
  function switchScenario() {
    const next = parseScenario(random.pick(SCENARIOS));
    const stays = ({ what, edit }) => what !== next.what && (edit !== next.edit || edit.repeatable);
    running = random.below(5) < 2 ? [...running.filter(stays), next] : running.filter(() => random.below(2));
    log.push(`--- ${running.map(({ what }) => what)}`);
    editor.setEdits(running, timeMs);
  }

  try {
    settle();
    for (let step = 0, stoppedUntil = 0; step < STEPS; step++) {
      if ((timeMs += random.below(12)) >= editor.dueMs) editor.tick(timeMs);
      if (random.below(400) === 0) stoppedUntil = step + 300;
      if (random.below(30) === 0) switchScenario();
      const peer = step < stoppedUntil ? compositor : random.pick([app, compositor]);
      random.pick([
        () => peer.act(),
        () => forward(peer, random.below(40)),
        () => read(peer, random.below(40)),
      ])();
      if (editor.held.waiting.length > MAX_HELD) throw new Error('too many events are held');
    }
    editor.setEdits([], timeMs);
    settle();
    problems.push(...untruths(app, compositor, editor));
  } catch (error) {
    problems.push(String(error));
  }
  const rules = COMPOSITOR.map(({ name }) => name);
  problems.push(
    ...model.findings.list().flatMap(({ rule, message }) => (rules.includes(rule) ? message : [])),
  );
  if (!client.complete) problems.push(client.incomplete);
  if (problems.length > 0 && process.env.TRACE) console.log(log.join('\n'));
  return problems.map((problem) => `seed ${seed}: ${problem}`);
}

/** Once every scenario has ended, the app must know the real state. */
function untruths(app, compositor, editor) {
  const wrong = editor.held.waiting.length > 0 ? ['events are still held'] : [];
  for (const { surface, toplevel, width, output } of compositor.mapped) {
    const { configure, outputs, scale = 1 } = app.open.find((one) => one.surface.id === surface.id);
    const told = toplevel && [configure.width, statesOf(configure)].join();
    if (toplevel && told !== [width, STATE.activated].join())
      wrong.push(`#${surface.id} is configured as ${told}`);
    if (scale !== 1) wrong.push(`#${surface.id} has the scale ${scale}`);
    if (compositor.entersOnBind && outputs.size !== Number(output !== undefined))
      wrong.push(`#${surface.id} is on ${outputs.size} outputs`);
  }
  for (const device of compositor.devices.filter(
    (one) => /keyboard|text_input/.test(one.interface) && !one.destroyed,
  )) {
    const [, surface] = [...app.focus].find(([{ id }]) => id === device.id) ?? [];
    const muted = editor.objects.byId.get(device.id)?.muted;
    if (!muted && (surface?.destroyed ? undefined : surface?.id) !== compositor.focus?.surface.id)
      wrong.push(`${device.interface}#${device.id} has the wrong focus`);
  }
  return wrong;
}

it.each([1510, 1538, 2489])('passes the seed %d, which has a rare race', (seed) => {
  expect(problemsOf(seed)).toEqual([]);
});

it('never sends a correct app what a compositor may not, and ends with the truth', () => {
  expect(Array.from({ length: RUNS }, (_, run) => problemsOf(SEED + run)).flat()).toEqual([]);
}, 3_600_000);
