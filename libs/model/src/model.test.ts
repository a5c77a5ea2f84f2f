import fc from 'fast-check';
import { MAX_ENDED_CLIENTS, MAX_FINDINGS_PER_CLIENT } from './limits';
import { scene } from './testing/scene';
import { TRACKERS } from './state/trackers';

it('never fails on random valid messages', () => {
  const interfaces = [...new Set(TRACKERS.map((tracker) => tracker.interface))];
  const step = fc.tuple(
    fc.nat(),
    fc.nat(),
    fc.boolean(),
    fc.array(fc.nat(), { minLength: 10, maxLength: 10 }),
  );
  let frames = 0;
  const property = fc.property(fc.array(step, { minLength: 400, maxLength: 400 }), (steps) => {
    const window = scene().toplevel().frame();
    const { client } = window;
    window.child().child();
    for (const name of interfaces) client.bind(name);
    for (const [which, what, isRequest, values] of steps) {
      const objects = [...client.decoder.objects.all()].filter(({ spec }) => spec);
      const favoured = objects.filter((one) => /surface/.test(one.interface));
      const pool = which % 2 && favoured.length > 0 ? favoured : objects;
      const target = pool[(which >> 1) % pool.length];
      const messages = target.spec.definition[isRequest ? 'requests' : 'events'];
      const message = messages[what % messages.length];
      if (!message) continue;
      const args = message.args.flatMap((arg, index) => {
        const value = values[index % values.length];
        const fitting = objects.filter((one) => value % 9 === 0 || one.interface === arg.interface);
        if (arg.type === 'object') return [[arg.name, fitting[value % fitting.length]?.id ?? null]];
        if (arg.type === 'new_id') return value % 20 === 0 ? [[arg.name, 2 + (value % 90)]] : [];
        return ['int', 'uint', 'fixed'].includes(arg.type)
          ? [[arg.name, (value % 7) - Number(arg.type !== 'uint')]]
          : [];
      });
      client[isRequest ? 'request' : 'event'](target.id, message.name, Object.fromEntries(args));
      window.scene.wait(values[0] % 40);
    }
    client.disconnect();
    frames += client.state.frames - 1;
    expect(client.state.incomplete).toBeUndefined();
    expect([client.state.surfaces.size, client.state.buffers.size]).toEqual([0, 0]);
  });
  fc.assert(property, { seed: 4, numRuns: 150, endOnFailure: true });
  expect(frames).toBeGreaterThan(20);
}, 120_000);

it('ignores a subsurface cycle', () => {
  const parent = scene().toplevel();
  const child = parent.child();
  parent.client.ask('wl_subcompositor', 'get_subsurface', { surface: parent.id, parent: child.id });
  child.show();
  expect([parent.commit().state.root.id, child.frames.length, parent.client.state.complete]).toEqual([
    parent.id,
    1,
    true,
  ]);
});

it('meets the depth limit also when the chain grows at its top', () => {
  const client = scene().client();
  for (let depth = 0, child = client.surface(); depth < 70; depth++) {
    const parent = client.surface();
    client.ask('wl_subcompositor', 'get_subsurface', { surface: child.id, parent: parent.id });
    child = parent;
  }
  expect(client.state.incomplete).toMatch(/nested more than 64 deep/);
});

it('meets a limit on the subsurfaces of one parent', () => {
  const parent = scene().toplevel();
  for (let count = 0; count < 2048; count++) parent.child();
  expect(parent.client.state.complete).toBe(true);
  expect(parent.child().client.state.incomplete).toMatch(/more than 2048 subsurfaces/);
});

it('forgets short-lived clients before one that drew', () => {
  const play = scene();
  play.toplevel().frame().client.disconnect();
  for (let count = 0; count < MAX_ENDED_CLIENTS + 50; count++) play.client().disconnect();
  expect([play.model.clients.length, play.model.clients[0].frames, play.model.clientsForgotten]).toEqual([
    MAX_ENDED_CLIENTS,
    1,
    51,
  ]);
});

it('bounds the findings of a client, and still has room for an error', () => {
  const client = scene().client();
  for (let count = 0; count < 150; count++) client.toplevel({ title: 'x'.repeat(5000) });
  client.event(1, 'error', { object_id: 1 });
  expect(client.scene.findings).toHaveLength(MAX_FINDINGS_PER_CLIENT);
  expect([client.scene.findings[0].rule, client.scene.model.findings.dropped]).toEqual([
    'protocol-error',
    51,
  ]);
});
