import { play } from '../testing/play';
import { addOn, ask, fail, popup, positioner, send, shmBuffer } from './testing/steps';

const SURFACE_STATE = 4;
const MAXIMIZED = 1;

const adviceFor = (script, options = {}) =>
  play((client) => script(client.toplevel()), options).find(({ rule }) => rule === 'protocol-error').advice;
const refuse = (w) => fail(w, w.client.bind('xdg_wm_base'), SURFACE_STATE);

describe("an error about a window's size", () => {
  const obey = (w) =>
    w
      .ack(w.configure({ width: 300, height: 200, states: [MAXIMIZED] }))
      .show(w.client.buffer({ width: 300, height: 200 }));

  it('gives both sizes from a log, which does not show the states', () => {
    const script = (w) => (
      send(w, w.toplevel, 'set_fullscreen'),
      w.ack(w.configure({ width: 90, height: 200 })).show()
    );
    expect(adviceFor((w) => (script(w), refuse(w)), { log: true })).toMatch(
      /^The cause is wrong-window-size: .* 90×200, but committed .* 100×100/,
    );
    expect(play((client) => script(client.toplevel()), { log: true })).toEqual([]);
  });

  it('is not put down to a commit that obeyed', () => {
    const script = (w) => refuse(obey(w.ack(w.configure({ width: 90, height: 90 })).show()));
    for (const log of [false, true])
      expect(adviceFor(script, { log })).toMatch(/wlhax saw no request that explains it/);
  });

  it('is likely put down to commits that were queued before the ack', () => {
    const queue = (w) => (send(w, addOn(w, 'wp_fifo_manager_v1', 'get_fifo'), 'wait_barrier'), w.show());
    expect(adviceFor((w) => refuse(obey(queue(w))))).toMatch(
      /^The likely cause is queued-before-ack: A commit of 100×100 .* compositor's fault/,
    );
    expect(
      adviceFor((w) =>
        refuse(
          queue(w)
            .ack(w.configure({ width: 300, height: 200, states: [MAXIMIZED] }))
            .show(),
        ),
      ),
    ).toMatch(/^The cause is wrong-window-size/);
  });
});

describe('an error on an object that a log no longer names', () => {
  const create = (w, level) => {
    const creator = ask(w, 'wp_color_manager_v1', 'create_parametric_creator');
    for (const name of ['set_tf_named', 'set_primaries_named']) send(w, creator, name);
    send(w, creator, 'set_mastering_luminance', { min_lum: 10_000, max_lum: level });
    send(w, creator, 'create');
    fail(w, null, 5);
  };

  it('is matched with a request before the destructor', () => {
    expect(adviceFor((w) => create(w, 1))).toMatch(/^The cause is bad-luminance/);
  });

  it('is given its probable name', () => {
    expect(adviceFor((w) => create(w, 2))).toMatch(
      /probably wp_image_description_creator_params_v1#\d+.* invalid_luminance/,
    );
  });
});

it('stays one finding when the request at fault gives its surface a role', () => {
  const findings = play((client) => {
    const w = client.toplevel();
    popup(w, w.xdg, positioner(w));
    fail(w, client.bind('xdg_wm_base'), 5);
  });
  expect(findings.map(({ rule }) => rule)).toEqual(['incomplete-positioner', 'protocol-error']);
});

it('gives no advice for one cause of an error that has several', () => {
  const advice = adviceFor((w) => (shmBuffer(w, {}), fail(w, w.client.bind('wl_shm'), 1)));
  expect(advice).toMatch(/^wlhax saw no request/);
});

describe('an excerpt that does not show whose surface a toplevel is', () => {
  const limits = (...steps) =>
    play(
      (client) => {
        const [toplevel, surface] = ['xdg_toplevel', 'wl_surface'].map(
          (name, index) => client.decoder.objects.adopt(500 + index, name).id,
        );
        for (const [name, width] of steps)
          client.request(name === 'commit' ? surface : toplevel, name, { width });
      },
      { log: true, excerpt: true },
    );
  const crossed = [
    ['set_max_size', 8],
    ['set_min_size', 9],
  ];

  it.each([[[['commit'], ['set_max_size', 0]]], [[]]])(
    'gives a minimum above the maximum as likely, before %j',
    (rest) => {
      expect(limits(...crossed, ...rest)).toMatchObject([
        { rule: 'min-size-over-max', severity: 'warning', message: expect.stringMatching(/likely/) },
      ]);
    },
  );

  it('lets limits pass that cross only between two commits', () => {
    expect(limits(...crossed, ['set_max_size', 9], ['commit'])).toEqual([]);
  });
});

describe('an error for a request that the messages decide', () => {
  const stack = (reference) => (w) => {
    const { subsurface } = w.child();
    send(w, subsurface, 'place_above', { sibling: reference(w) });
    fail(w, subsurface, 0);
  };
  const aboveParent = stack((w) => w.id);

  it("is the compositor's fault only if the request was legal, and no message is missing", () => {
    expect(adviceFor(aboveParent)).toMatch(/each was legal, so this is most likely the compositor's fault/);
    expect(adviceFor(stack((w) => w.client.surface().id))).toMatch(/^The cause is bad-sibling/);
    expect(adviceFor(aboveParent, { log: true, excerpt: true })).toMatch(/^The usual remedy: Stack/);
  });

  it('gets the remedy of its own rule in an excerpt', () => {
    expect(adviceFor((w) => fail(w, w.xdg, 3), { log: true, excerpt: true })).toMatch(
      /^The usual remedy: Commit with no buffer, wait for the configure/,
    );
  });
});

describe('a bind of a global that is gone', () => {
  const bindAfter =
    (...events) =>
    (w) => {
      const { client } = w;
      const global = { name: 58, interface: 'wl_output', version: 4 };
      for (const name of events) client.event(client.registry, name, global);
      client.request(client.registry, 'bind', global);
      client.event(1, 'error', { object_id: client.registry, message: 'invalid global wl_output (58)' });
    };

  it.each([
    [['global'], true, /^The bind was legal/],
    [['global', 'global_remove'], false, /^The bind was legal/],
    [['global', 'global_remove'], true, /^The client bound global 58 after its global_remove/],
    [[], true, /Either the client used a stale or wrong name/],
  ])('after %j, in a log: %s', (events, log, words) => {
    expect(adviceFor(bindAfter(...events), { log })).toMatch(words);
  });
});

it.each([
  ['invalid arguments for wl_shm#5.create_pool', /without its file descriptor/],
  ['invalid arguments for wl_surface@5.attach', /wl_surface.attach: an argument was null/],
  ['invalid method 10 (since 4 < 5), object wl_surface#5', /wl_surface.offset is newer/],
  ['invalid method 40, object wl_surface#5', /does not know wl_surface.\[request 40\]/],
])("explains libwayland's %s", (message, words) => {
  expect(adviceFor((w) => w.client.event(1, 'error', { object_id: 1, code: 1, message }))).toMatch(words);
});
