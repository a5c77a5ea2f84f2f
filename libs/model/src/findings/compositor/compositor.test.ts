import { firesAndMisses, play, repeat } from '../testing/play';

const PRESSED = 1;

/** Returns a function that sends the device an event, 10 ms after the one before. */
function device(w, kind, seat = w.client.bind('wl_seat')) {
  const id = w.client.request(seat, `get_${kind}`);
  const send = (name, args = {}) => {
    w.client.event(id, name, { surface: w.id, time: w.scene.wait(10).timeMs, state: PRESSED, ...args });
    return send;
  };
  return send;
}

const entered = (w, kind) => device(w, kind)('enter');

function output(w, width = 1600) {
  const id = w.client.request(w.client.registry, 'bind', {
    name: ++w.client.serial,
    interface: 'wl_output',
    version: 4,
  });
  const xdg = w.client.ask('zxdg_output_manager_v1', 'get_xdg_output', { output: id });
  const resize = (to) => w.client.event(xdg, 'logical_size', { width: to, height: to / 2 });
  w.client.event(id, 'mode', { flags: 1, width: 1600, height: 800 });
  w.client.event(id, 'scale', { factor: 1 });
  resize(width);
  return { id, resize };
}

function onOutput(w) {
  const screen = output(w);
  const scale = w.client.ask('wp_fractional_scale_manager_v1', 'get_fractional_scale', { surface: w.id });
  const prefer = (value) => w.client.event(scale, 'preferred_scale', { scale: value });
  prefer(120);
  w.client.event(w.id, 'enter', { output: screen.id });
  return { ...screen, prefer };
}

/** Too small to be called blurry. */
const drawAndWait = (w) => w.show(w.client.buffer({ width: 10, height: 10 })).scene.wait(3000);

function feedbackThen(w, next, answered) {
  const answer = w.feedback();
  next(w.show());
  if (answered) answer();
  w.scene.wait(6000);
}

firesAndMisses([
  [
    'warning bad-input-focus',
    /key after leave/,
    (w, bad) => entered(w, 'keyboard')('leave')(bad ? 'modifiers' : 'enter')('key'),
  ],
  [
    'info bad-input-focus',
    /key after leave/,
    (w, bad) => entered(w, 'keyboard')(bad ? 'leave' : 'key')('key', { state: 0 }),
  ],
  ...['motion', 'button', 'axis'].map((name) => [
    'warning bad-input-focus',
    new RegExp(`${name} after leave`),
    (w, bad) => entered(w, 'pointer')(bad ? 'leave' : 'frame')(name),
  ]),
  [
    'warning bad-input-focus',
    /enter again, with no leave for wl_surface/,
    (w, bad) => {
      const other = w.client.surface();
      const send = device(w, 'keyboard')('enter', { surface: other.id });
      if (!bad) w.client.destroy(other.id);
      send('enter');
    },
  ],
  [
    'warning bad-input-focus',
    /leave for wl_surface#\d+, but the last enter/,
    (w, bad) => entered(w, 'pointer')('leave', { surface: bad ? w.client.surface().id : null }),
  ],
  [
    'warning bad-input-focus',
    /motion for touch id 0, which is not down/,
    (w, bad) => device(w, 'touch')('down')('up', { id: 0 })(bad ? 'frame' : 'down')('motion'),
  ],
  [
    'info bad-input-focus',
    /already down/,
    (w, bad) => device(w, 'touch')('down')(bad ? 'frame' : 'cancel')('down'),
  ],
  [
    'warning bad-input-frame',
    /axis_source twice/,
    (w, bad) => entered(w, 'pointer')('axis_source')(bad ? 'axis' : 'frame')('axis_source'),
  ],
  [
    'warning bad-input-frame',
    /axis_value120 with no axis event/,
    (w, bad) => entered(w, 'pointer')('axis_value120')('axis', { axis: Number(bad) })('frame'),
  ],
  [
    'warning bad-input-frame',
    /no wl_touch.frame/,
    (w, bad) => device(w, 'touch')('down')('motion')('motion')(bad ? 'motion' : 'up'),
  ],
  [
    'warning bad-input-frame',
    /no wl_pointer.frame/,
    (w, bad) => {
      const send = device(w, 'pointer', w.client.bind('wl_seat', bad ? 5 : 4))('enter');
      repeat(4, () => send('motion'));
    },
  ],
  [
    'warning bad-output',
    /wl_output#\d+ a logical size of 0×0/,
    (w, bad) => {
      const { resize } = output(w, 0);
      w.scene.wait(bad ? 2000 : 500);
      resize(800);
    },
  ],
  [
    'warning bad-output',
    /a mode of 0×0/,
    (w, bad) => w.client.event(output(w).id, 'mode', { flags: Number(bad) }),
  ],
  [
    'warning bad-output',
    /a scale of 0/,
    (w, bad) => w.client.event(output(w).id, 'scale', { factor: Number(!bad) }),
  ],
  [
    'warning stale-scale',
    /from 1 to 1.25, but the compositor sent no new preferred_scale/,
    (w, bad) => {
      const { resize, prefer } = onOutput(w);
      resize(1280);
      if (!bad) prefer(150);
      drawAndWait(w);
    },
  ],
  [
    'warning stale-scale',
    /from 1 to 2/,
    (w, bad) => {
      const { id } = onOutput(w);
      w.client.event(w.id, 'enter', { output: output(w, 800).id });
      if (bad) w.client.event(w.id, 'leave', { output: id });
      drawAndWait(w);
    },
  ],
  [
    'warning stale-scale',
    /no new preferred_buffer_scale/,
    (w, bad) => {
      const { id } = output(w);
      w.client.event(w.id, 'enter', { output: id });
      w.client.event(w.id, 'preferred_buffer_scale', { factor: bad ? 1 : 3 });
      w.client.event(id, 'scale', { factor: 2 });
      drawAndWait(w);
    },
  ],
  [
    'info bad-event-order',
    /enter twice in a row for wl_output/,
    (w, bad) => {
      const { id } = output(w);
      for (const name of ['enter', bad ? 'enter' : 'leave']) w.client.event(w.id, name, { output: id });
    },
  ],
  [
    'info bad-event-order',
    /enter for wl_output#\d+, whose global it had removed/,
    (w, bad) => {
      const { id } = output(w);
      w.client.event(w.client.registry, 'global_remove', { name: w.client.serial + Number(!bad) });
      w.client.event(w.id, 'enter', { output: id });
    },
  ],
  ['warning unanswered-feedback', /was unmapped/, (w, bad) => feedbackThen(w, () => w.show(null), !bad)],
  [
    'info unanswered-feedback',
    /was redrawn/,
    (w, bad) => feedbackThen(w, () => (bad ? w.show() : w.commit()), false),
  ],
  [
    'warning unanswered-feedback',
    /stopped drawing/,
    (w, bad) => feedbackThen(w, () => w.animate({ frames: bad ? 1 : 5 }).show(null), false),
  ],
]);

describe('says nothing', () => {
  const rules = (script, options = {}) =>
    play((client) => script(client.toplevel()), options).map(({ rule }) => rule);

  it('of input before any enter, if the device was made after the first frame', () => {
    const move = (w) => device(w, 'pointer')('motion');
    expect([rules(move), rules((w) => move(w.show()))]).toEqual([['bad-input-focus'], []]);
  });

  it('across a cut', () => {
    const script = (cut) => (w) => {
      const send = entered(w, 'keyboard')('leave');
      if (cut) w.client.state.cut(w.scene.timeMs + 1);
      send('key');
    };
    expect([rules(script(false)), rules(script(true))]).toEqual([['bad-input-focus'], []]);
  });

  it('of frames in an excerpt that shows none', () => {
    const script = (first) => (w) => entered(w, 'pointer')(first)('axis_source')('axis_source');
    const excerpt = { log: true, excerpt: true };
    expect([rules(script('frame'), excerpt), rules(script('axis'), excerpt)]).toEqual([
      ['bad-input-frame'],
      [],
    ]);
  });

  it('of feedback in the log of a client that has read no event since', () => {
    expect(rules((w) => feedbackThen(w, () => w.show(null), false), { log: true })).toEqual([]);
  });

  it('once a scenario has edited the events', () => {
    const script = (w) => (
      w.scene.model.simulate({ timeMs: 0, what: 'no-input' }),
      device(w, 'keyboard')('key')
    );
    expect(rules(script)).toEqual([]);
  });
});
