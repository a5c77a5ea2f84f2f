import { Model } from '../../model';
import { scene } from '../../testing/scene';
import { VIOLATION_KINDS } from '.';
import { CASES as CORE } from './testing/cases';
import { COLOR_CASES } from './testing/color-cases';
import { DESKTOP_CASES } from './testing/desktop-cases';
import { fail } from './testing/steps';

const { BUILT_IN } = jest.requireActual('../../../../wire/src/generated/catalog');

const CASES = [...CORE, ...COLOR_CASES, ...DESKTOP_CASES];

const PROTOCOLS = [
  'wayland',
  'xdg_shell',
  'wlr_layer_shell_unstable_v1',
  'viewporter',
  'linux_dmabuf_v1',
  'linux_drm_syncobj_v1',
  'fifo_v1',
  'commit_timing_v1',
  'fractional_scale_v1',
  'xdg_decoration_unstable_v1',
  'color_management_v1',
  'color_representation_v1',
  'ext_session_lock_v1',
  'pointer_constraints_unstable_v1',
  'keyboard_shortcuts_inhibit_unstable_v1',
  'wlr_screencopy_unstable_v1',
  'ext_image_copy_capture_v1',
  'xdg_foreign_unstable_v2',
];

/** Every other error of those protocols has a case. */
const UNCHECKED = {
  'wp_image_description_creator_icc_v1.bad_fd': 'not decidable: only the kernel knows what a descriptor is',
  'wp_image_description_creator_icc_v1.out_of_file': "not decidable: a file's size is not on the wire",
  'wl_display.no_memory': "not decidable: the compositor's memory is not on the wire",
  'wl_shm.invalid_format': 'checked as wl_shm_pool.invalid_format, its newer name',
  'xdg_wm_base.unresponsive':
    'not decidable: each compositor has its own time limit; the ending tells of an open ping',
  'zwp_linux_buffer_params_v1.invalid_wl_buffer':
    'not decidable: only the driver knows whether it can import a dmabuf',
  'wp_linux_drm_syncobj_manager_v1.invalid_timeline':
    'not decidable: only the kernel knows what a descriptor is',
};

const WARNINGS = ['event-too-new', 'missing-capability', 'bad-capture-buffer', 'wl_data_device.used_source'];

function play(script, info = {}) {
  const window = scene().client(info).toplevel();
  script(window);
  expect(window.client.state.incomplete).toBeUndefined();
  // The scripts have no input, so they have no serial to pass.
  return window.scene.findings.filter(({ rule }) => rule !== 'bad-serial');
}

const texts = ({ evidence }) => evidence.map(({ text }) => /\.(\w+)\(/.exec(text)[1]);

function limits(w, between = () => undefined) {
  w.scene.wait(1);
  w.client.request(w.toplevel, 'set_min_size', { width: 9 });
  between();
  w.scene.wait(1);
  w.client.request(w.toplevel, 'set_max_size', { width: 8 });
  w.commit();
}

describe.each(CASES)('%s as %s (%s)', (error, rule, words, script) => {
  it('fires', () => {
    const severity =
      WARNINGS.includes(rule) ||
      WARNINGS.includes(error) ||
      (rule === 'wrong-window-size' && error.startsWith('xdg'))
        ? 'warning'
        : 'error';
    const found = play((w) => script(w, true)).filter((one) => one.rule !== 'protocol-error');
    expect(found).toMatchObject([{ rule, error, severity, message: expect.stringMatching(words) }]);
  });

  it('lets the near miss pass', () => {
    expect(play((w) => script(w, false))).toEqual([]);
  });
});

it('has a case for every kind of violation, but the one that only explains an error', () => {
  const names = (rows) => [...new Set(rows)].sort();
  expect(names(CASES.map(([error, rule]) => `${rule} ${error}`))).toEqual(
    names(
      VIOLATION_KINDS.filter(([rule]) => rule !== 'queued-before-ack').map(
        ([rule, error]) => `${rule} ${error}`,
      ),
    ),
  );
});

it('accounts for every error entry of the protocols that it knows', () => {
  const definitions = Object.values<string>(BUILT_IN)
    .flatMap((json) => JSON.parse(json))
    .filter(({ protocol }) => PROTOCOLS.includes(protocol));
  const entries = definitions.flatMap(
    ({ name, enums }) => enums.error?.entries.map(([entry]) => `${name}.${entry}`) ?? [],
  );
  expect(new Set(definitions.map(({ protocol }) => protocol))).toEqual(new Set(PROTOCOLS));
  expect([...new Set(CASES.map(([error]) => error)), ...Object.keys(UNCHECKED)].sort()).toEqual(
    entries.sort(),
  );
});

it('shows the earlier requests however long ago they came, and counts repeats', () => {
  const [finding, ...others] = play((w) => {
    limits(w, () => w.animate({ frames: 40 }));
    w.commit();
  });
  expect([finding.count, texts(finding), others]).toEqual([
    2,
    ['set_min_size', 'set_max_size', 'commit'],
    [],
  ]);
});

it('takes a buffer of a protocol with no tracker for a buffer', () => {
  const [finding] = play((w) =>
    w.client.toplevel({ configured: false }).show(w.client.ask('wl_drm', 'create_buffer')),
  );
  expect(finding.rule).toBe('unconfigured-buffer');
});

it.each([
  [4084, [{ rule: 'oversized-message', severity: 'warning', message: expect.stringMatching(/4,100 bytes/) }]],
  [4083, []],
])('judges a title of %i characters', (length, expected) => {
  expect(play((w) => w.client.request(w.toplevel, 'set_title', { title: 'x'.repeat(length) }))).toMatchObject(
    expected,
  );
});

describe("the compositor's error", () => {
  it('is one story with the violation', () => {
    const [violation, error] = play((w) => (limits(w), fail(w, w.toplevel, 2)));
    expect(violation).toMatchObject({
      count: 1,
      message: expect.stringMatching(/ended the connection for it/),
    });
    expect(error.message).toMatch(/invalid_size on xdg_toplevel#\d+: "no"/);
    expect(error.advice).toMatch(/^The cause is min-size-over-max: .* above its maximum/);
    expect(texts(error)).toEqual(['set_min_size', 'set_max_size', 'commit', 'error']);
  });

  it('is matched by its number where a log shows no object', () => {
    const [, error] = play((w) => (w.client.request(w.xdg, 'destroy'), fail(w, null, 6)));
    expect(error.advice).toMatch(/^The cause is destroy-order/);
  });

  it('names a likely cause where its code is another', () => {
    const [violation, error] = play((w) => (limits(w), fail(w, 1, 0)));
    expect(violation.message).not.toMatch(/ended/);
    expect(error.advice).toMatch(/^The likely cause is min-size-over-max/);
  });

  it.each([
    ['on another object', (w) => fail(w, w.client.buffer(), 2)],
    ['long after', (w) => (w.client.toplevel().animate({ frames: 80 }), fail(w, 1, 0))],
  ])('is not put down to a violation when it comes %s', (_, then) => {
    expect(play((w) => (limits(w), then(w))).at(-1).advice).toMatch(/the last requests/);
  });

  it('keeps the state and the last requests after the client has gone', () => {
    const [finding] = play((w) => {
      fail(w.show(), w.id, 2);
      w.client.disconnect();
      expect(w.client.state.ending).toMatchObject({
        outcome: 'error',
        reason: `protocol error: invalid_size on wl_surface#${w.id}`,
      });
    });
    expect(finding.advice).toMatch(
      /^The usual remedy: Change the scale.* role xdg_toplevel, a 100×100 buffer, scale 1, configure serial 1 sent and 1 acked/,
    );
    expect(texts(finding).slice(-2)).toEqual(['commit', 'error']);
  });

  it.each([
    [true, 'protocol-error', 'error'],
    [false, 'error-line', 'warning'],
  ])(
    "is told from a toolkit's line (certain: %s), even of an incomplete client",
    (certain, rule, severity) => {
      const { state, scene: played } = scene().client();
      played.model.markIncomplete(state, 'mixed');
      played.model.reportedError(state, 'Error 71 \x1b[2J', certain);
      expect(played.findings).toMatchObject([{ rule, severity, message: expect.stringMatching(/Error 71/) }]);
      expect(played.findings[0].message).not.toContain('\x1b');
    },
  );
});

describe('where lines are missing', () => {
  const rules = (script) => play(script).map(({ rule }) => rule);
  const cut = (w) => w.client.state.cut(w.scene.timeMs);
  const gap = (w) => w.scene.model.gap(w.client.state);

  it('judges what lies wholly after a cut, and nothing across it', () => {
    expect(rules((w) => (cut(w), limits(w)))).toEqual(['min-size-over-max']);
    expect(rules((w) => limits(w, () => cut(w)))).toEqual([]);
  });

  it('keeps only what one request proves, once a log turns out to be filtered', () => {
    const script = (w) => (limits(w), w.request('set_buffer_scale'), gap(w), cut(w), limits(w));
    expect(rules(script)).toEqual(['invalid-argument']);
  });

  it('takes the destructor of an object from before an excerpt for no second one', () => {
    const client = scene().client({ excerpt: true });
    client.request(client.decoder.objects.adopt(500, 'wl_region').id, 'destroy');
    expect(client.scene.findings).toEqual([]);
  });

  it.each([
    [0, ['bad-dmabuf']],
    [3, []],
  ])('judges what no compositor lets pass by whether %i frames follow in the log', (frames, expected) => {
    const played = scene();
    played.model = new Model(() => undefined, true);
    const window = played.toplevel();
    const { client } = window;
    client.request(client.ask('zwp_linux_dmabuf_v1', 'create_params'), 'create_immed', {
      width: 9,
      height: 9,
    });
    window.animate({ frames }).client.disconnect();
    expect(played.findings.map(({ rule }) => rule)).toEqual(expected);
  });

  it.each([
    ['goes on', (c) => c.roundtrip(1), 'error'],
    ['ends', () => undefined, 'error'],
    [
      'ends as the client exits',
      (c) => ['wp_viewporter', 'wl_subcompositor'].map((name) => c.ask(name, 'destroy')),
      'info',
    ],
  ])("judges a destructor in a client's log that then %s", (_, then, severity) => {
    const played = scene();
    played.model = new Model(() => undefined, true);
    const { client, xdg } = played.toplevel();
    client.request(xdg, 'destroy');
    then(client);
    client.disconnect();
    expect(played.findings).toMatchObject([{ rule: 'destroy-order', severity, timeMs: 0 }]);
  });

  it("lets the compositor's error settle a doubt", () => {
    expect(rules((w) => (gap(w), limits(w), fail(w, w.toplevel, 2)))).toEqual([
      'min-size-over-max',
      'protocol-error',
    ]);
    expect(rules((w) => (gap(w), limits(w), fail(w, 1, 0)))).toEqual(['protocol-error']);
  });

  it.each([
    [{ width: 120, height: 60 }, undefined, ['viewport-outside-buffer']],
    [{ width: 50, height: 100 }, undefined, []],
    [{ width: 50, height: 100 }, 0, ['viewport-outside-buffer']],
  ])(
    'judges a source of %o on a surface from before an excerpt, with the transform %s',
    (source, transform, expected) => {
      const client = scene().client({ excerpt: true });
      const { id } = client.decoder.objects.adopt(500, 'wl_surface');
      client.request(client.ask('wp_viewporter', 'get_viewport', { surface: id }), 'set_source', source);
      if (transform !== undefined) client.request(id, 'set_buffer_transform', { transform });
      client.request(id, 'attach', { buffer: client.buffer({ width: 100, height: 50 }) });
      client.request(id, 'commit');
      expect(client.scene.findings.map(({ rule }) => rule)).toEqual(expected);
    },
  );

  it.each([
    [[5], 0],
    [[5, 6], 0],
    [[5, 5], 1],
  ])('judges the acks %j of configures from before an excerpt', (serials, count) => {
    const client = scene().client({ excerpt: true });
    const { id } = client.decoder.objects.adopt(500, 'xdg_surface');
    for (const serial of serials) client.request(id, 'ack_configure', { serial });
    expect(client.scene.findings).toHaveLength(count);
  });
});
