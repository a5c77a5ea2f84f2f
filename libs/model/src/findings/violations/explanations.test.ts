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
