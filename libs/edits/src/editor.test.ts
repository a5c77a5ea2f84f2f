import { change, drop, edit, hold, holdFor } from './edit';
import { feedback } from './feedback';
import { parseScenario } from './scenarios/parse';
import { EditScript } from './testing/edit-script';

const custom = (begin) => edit('custom', (_, connection) => begin(connection), { summary: '' });

function withWindow(...edits) {
  const script = new EditScript(...edits).globals({
    wl_compositor: 6,
    xdg_wm_base: 6,
    wl_seat: 7,
    wl_output: 1,
  });
  const surface = script.make(script.bind('wl_compositor'), 'create_surface');
  const shell = script.bind('xdg_wm_base');
  const xdg = script.make(shell, 'get_xdg_surface', { surface });
  return { script: script.skip(), surface, shell, xdg };
}

describe('holding', () => {
  it("keeps a callback's delete_id behind it, and lets other objects' events by", () => {
    const { script, surface, shell } = withWindow(custom(() => ({ 'wl_callback.done': () => holdFor(50) })));
    const id = script.make(surface, 'frame');
    script
      .event(id, 'done', { callback_data: 7 })
      .event(1, 'delete_id', { id })
      .event(shell, 'ping', { serial: 1 });
    expect(script.wait(49).toApp()).toEqual(['xdg_wm_base#5.ping(serial: 1)']);
    expect(script.wait(1).toApp()).toEqual([
      'wl_callback#7.done(callback_data: 7)',
      'wl_display#1.delete_id(id: 7)',
    ]);
  });

  it('lets go when the edit ends', () => {
    const { script, xdg } = withWindow(custom(() => ({ 'xdg_surface.configure': () => hold })));
    script.event(xdg, 'configure', { serial: 1 }).event(xdg, 'configure', { serial: 2 });
    expect(script.wait(10_000).toApp()).toEqual([]);
    expect(script.stop().toApp()).toEqual(
      [1, 2].map((serial) => `xdg_surface#6.configure(serial: ${serial})`),
    );
  });

  it('neither holds nor drops a message with a descriptor', () => {
    for (const action of [hold, drop]) {
      const { script } = withWindow(custom(() => ({ 'wl_keyboard.keymap': () => action })));
      script.event(script.make(script.bind('wl_seat'), 'get_keyboard'), 'keymap', { format: 1, size: 9 });
      expect(script.toApp()).toHaveLength(1);
    }
  });
});

describe('questions of its own', () => {
  const configure = custom((connection) => ({
    start: () => connection.all('xdg_surface').forEach((one) => connection.sendWithSerial(one)),
  }));
  const OWN = 2_000_000_000;

  it('swallows the answer, though the records have both', () => {
    const { script, shell } = withWindow();
    script.event(shell, 'ping', { serial: 4 }).editor.ping();
    script.request(shell, 'pong', { serial: OWN }).request(shell, 'pong', { serial: 4 });
    expect(script.toCompositor()).toEqual(['xdg_wm_base#5.pong(serial: 4)']);
    expect(script.recorded).toHaveLength(4);
  });

  it("acknowledges the compositor's configure that the app skipped for its own, and only once", () => {
    const { script, xdg } = withWindow();
    script.event(xdg, 'configure', { serial: 9 }).start(configure).stop().start(configure).stop();
    script.request(xdg, 'ack_configure', { serial: OWN }).request(xdg, 'ack_configure', { serial: OWN + 1 });
    expect(script.toCompositor()).toEqual(['xdg_surface#6.ack_configure(serial: 9)']);
  });
});

it('sends nothing that the version lacks, and mutes events to an object and about it', () => {
  const { script, surface } = withWindow();
  const output = script.bind('wl_output');
  script.start(
    custom((connection) => ({
      start() {
        const [one] = connection.all('wl_output');
        connection.send(one, 'wl_output.scale', { factor: 2 });
        one.muted = true;
      },
    })),
  );
  script
    .event(surface, 'enter', { output })
    .event(output, 'mode', { flags: 1, width: 1, height: 1, refresh: 0 });
  expect(script.toApp()).toEqual([]);
});

it('remembers what the compositor said apart from what the app was told', () => {
  let connection;
  const name = 'wl_surface.preferred_buffer_scale';
  const { script, surface } = withWindow(
    custom((own) => ((connection = own), { [name]: () => change({ factor: 3 }) })),
  );
  script.event(surface, 'preferred_buffer_scale', { factor: 1 });
  const [thing] = connection.all('wl_surface');
  expect([connection.real(thing, name), connection.last(thing, name)]).toEqual([
    { factor: 1 },
    { factor: 3 },
  ]);
});

it('switches off an edit that throws, and passes the message', () => {
  const { script, surface } = withWindow(custom(() => ({ 'wl_surface.commit': () => JSON.parse('') })));
  script.request(surface, 'commit').request(surface, 'commit');
  expect(script.toCompositor()).toHaveLength(2);
  expect(script.notes).toEqual([expect.stringContaining('The edit custom failed')]);
});

describe('feedback', () => {
  function drawing(offered) {
    const script = new EditScript(feedback).globals({ wl_compositor: 6, wl_shm: 1, ...offered });
    const surface = script.make(script.bind('wl_compositor'), 'create_surface');
    const pool = script.make(script.bind('wl_shm'), 'create_pool', { size: 4 });
    const buffer = script.make(pool, 'create_buffer', {
      offset: 0,
      width: 1,
      height: 1,
      stride: 4,
      format: 0,
    });
    const attach = () => script.request(surface, 'attach', { buffer, x: 0, y: 0 }).skip();
    return { script, surface, attach };
  }

  it.each([
    [false, [expect.stringContaining('answered no request')]],
    [true, []],
  ])('with an answer: %s, has the notes %j', (answered, notes) => {
    const { script, surface, attach } = drawing({ wp_presentation: 2 });
    for (let frame = 0; frame < 8; frame++) attach().request(surface, 'commit');
    if (answered) script.event(515, 'discarded').event(1, 'delete_id', { id: 515 });
    expect(script.wait(2000).notes).toEqual(notes);
  });

  it('asks just before a commit with a buffer, and keeps the answer from the app', () => {
    const { script, surface, attach } = drawing({ wp_presentation: 2 });
    expect(script.skip().request(surface, 'commit').toCompositor()).toHaveLength(1);
    attach().request(surface, 'commit');
    expect(script.toCompositor().slice(1)).toEqual([
      'wp_presentation#514.feedback(surface: wl_surface#4, callback: new wp_presentation_feedback#515)',
      'wl_surface#4.commit()',
    ]);
    script.skip().event(515, 'discarded').event(1, 'delete_id', { id: 515 });
    expect(script.toApp()).toEqual([]);
    expect(script.recorded[0]).toBe("wp_presentation_feedback#1000000001.discarded() [wlhax's own]");
  });

  it('does not ask where the app has', () => {
    const { script, surface, attach } = drawing({ wp_presentation: 2 });
    script.make(script.bind('wp_presentation'), 'feedback', { surface });
    expect(attach().request(surface, 'commit').toCompositor()).toEqual(['wl_surface#4.commit()']);
  });

  it('says so where the compositor cannot tell', () => {
    const { script, surface, attach } = drawing({});
    expect(attach().request(surface, 'commit').toCompositor()).toEqual(['wl_surface#4.commit()']);
    expect(script.notes).toEqual([expect.stringContaining('lacks wp_presentation')]);
  });
});

describe('a scenario as the user writes it', () => {
  it('has a value and a time', () => {
    expect(parseScenario('version=wl_seat:5@1.5s')).toMatchObject({ what: 'version=wl_seat:5', atMs: 1500 });
    expect(parseScenario('hide=acme_factory_v1').value).toBe('acme_factory_v1');
    expect(parseScenario('hide=zwp_text_input_manager_v9').atMs).toBeUndefined();
  });

  it.each([
    ['hied=wl_seat', 'no scenario "hied". The nearest is "hide"'],
    ['hide', 'write it like hide=INTERFACE'],
    ['hide=wl_saet', 'The nearest is "wl_seat"'],
    ['hide=viewporter', 'The nearest is "wp_viewporter"'],
    ['hide=wp_fractional_scale_manager', 'The nearest is "wp_fractional_scale_manager_v1"'],
    ['version=wl_seat', 'write it like version=wl_seat:5'],
    ['version=wl_seat:0', 'a version of 1 or more'],
    ['hide=wl_seat@soon', 'after @ comes a time'],
  ])('is refused as %s', (text, problem) => expect(() => parseScenario(text)).toThrow(problem));
});
