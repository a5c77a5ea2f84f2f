import { firesAndMisses, play, repeat } from '../testing/play';
import {
  ask,
  decorate,
  device,
  layer,
  offer,
  popup,
  positioner,
  send,
  source,
  viewport,
  when,
} from '../violations/testing/steps';

const MAXIMIZED = 1;
const RESIZING = 3;
const ACTIVATED = 4;
const LOG = { log: true };

const wait = (w, durationMs) => (w.scene.wait(durationMs), w);
const seat = (w) => w.client.bind('wl_seat');
const pointer = (w) => (w.pointer ??= ask(w, 'wl_seat', 'get_pointer'));
const keyboard = (w) => (w.keys ??= ask(w, 'wl_seat', 'get_keyboard'));

/** Sends an event with the next serial, and returns that. */
function give(w, id, name, args = {}) {
  w.client.event(id, name, { serial: ++w.client.serial, surface: w.id, ...args });
  return w.client.serial;
}

const enter = (w) => give(w, pointer(w), 'enter');
const press = (w) => give(w, pointer(w), 'button', { button: 272, state: 1 });
const key = (w) => give(w, keyboard(w), 'key', { state: 1 });
const setCursor = (w, serial) => send(w, pointer(w), 'set_cursor', { serial });
const wander = (w) => repeat(25, () => wait(w, 100).client.event(pointer(w), 'motion'));

function click(w) {
  const serial = press(w);
  give(wait(w, 50), pointer(w), 'button', { button: 272 });
  wait(w, 50);
  return serial;
}

function reenter(w) {
  give(w, pointer(w), 'leave');
  return enter(wait(w, 100));
}

function grab(w, serial, dismissed) {
  const menu = popup(w);
  send(w, menu.popup, 'grab', { seat: seat(w), serial });
  if (dismissed) w.client.event(menu.popup, 'popup_done');
  else menu.map();
}

/** Returns the offer that the compositor makes of it, if it takes it. */
function copy(w, serial, taken = true) {
  w.device ??= device(w);
  w.source = source(w);
  send(w, w.device, 'set_selection', { source: w.source, serial });
  if (!taken) return undefined;
  const id = w.client.event(w.device, 'data_offer');
  w.client.event(w.device, 'selection', { id });
  return id;
}

function activate(w, serial) {
  const token = ask(w, 'xdg_activation_v1', 'get_activation_token');
  send(w, token, 'set_serial', { serial, seat: seat(w) });
  send(w, token, 'commit');
  w.client.event(token, 'done', { token: 't' });
  ask(w, 'xdg_activation_v1', 'activate', { token: 't', surface: w.id });
}

function drop(w) {
  const id = offer(w);
  const [from] = [...w.client.decoder.objects.all()].filter((one) => one.interface === 'wl_data_device');
  w.client.event(from.id, 'drop');
  send(w, id, 'receive');
  return id;
}

function textInput(w, ...requests) {
  w.text ??= ask(w, 'zwp_text_input_manager_v3', 'get_text_input', { seat: seat(w) });
  give(wait(w, 10), keyboard(w), 'enter');
  w.client.event(w.text, 'enter', { surface: w.id });
  for (const name of requests) send(w, w.text, name);
  return w;
}

const type = (w) => repeat(4, () => key(wait(w, 200)));

function compose(w, preedit: (round: number) => string) {
  repeat(40, (round) => {
    w.client.event(w.text, 'preedit_string', { text: preedit(round) });
    w.client.event(w.text, 'done', { serial: round + 1 });
    send(wait(w, 16), w.text, 'commit');
  });
}

function resizes(w, asked: (step: number) => number, { extra = 0, ...configure } = {}) {
  repeat(25, (step) => {
    w.ack(w.configure({ width: asked(step), height: 100, ...configure }));
    send(w, w.xdg, 'set_window_geometry', { width: asked(step) + extra, height: 100 });
    wait(w.commit(), 30);
  });
}

const rounds = (w, times, round: (index: number) => unknown) =>
  repeat(times, (index) => (round(index), wait(w, 5)));
const resizeTo = (w, width, height = 100) => w.show(w.client.buffer({ width, height }));

/** Five configures, each of which the window answers with a size that is wider by `extra`. */
function drag(w, extra, states = [RESIZING]) {
  repeat(5, (step) =>
    resizeTo(
      wait(w, 20).ack(w.configure({ width: 200 + step * 50, height: 100, states })),
      200 + step * 50 + extra,
    ),
  );
}

// prettier-ignore
firesAndMisses([
  ['warning bad-serial', /set_cursor has the serial 3 of wl_pointer#\d+.button, not 2/, (w, bad) => {
    const serials = [enter(w), press(w)];
    setCursor(w, serials[bad ? 1 : 0]);
  }],
  ['warning bad-serial', /of an earlier wl_pointer#\d+.enter/, (w, bad) => {
    const [old, latest] = [enter(w), reenter(w)];
    setCursor(w, old);
    when(!bad, () => setCursor(wait(w, 300), latest));
    wait(w, 2000);
  }],
  ['info cursor-not-set', /moved for 2.00 s/, (w, bad) => { const serial = enter(w); when(!bad, () => setCursor(w, serial)); wander(w); }],
  ['warning cursor-not-set', /as it had on an earlier visit/, (w, bad) => {
    setCursor(w, enter(w));
    give(w, pointer(w), 'leave');
    enter(wait(w, bad ? 100 : 0));
    wander(w);
  }],

  ['warning bad-serial', /grab has the serial 0, which no input event had; the last press had 2. .*dismissed/, (w, bad) => { const serial = press(w); grab(w, bad ? 0 : serial, true); }],
  ['warning bad-serial', /grab .* which belongs to wl_pointer#\d+.button 100 ms before/, (w, bad) => { const old = click(w); press(w); grab(w, old, bad); }],
  ['info bad-serial', /let it pass/, (w, bad) => grab(w, key(w) + (bad ? 9 : 0), false)],
  ['warning bad-serial', /move .* and not to a press/, (w, bad) => { const serials = [enter(w), press(w)]; send(w, w.toplevel, 'move', { seat: seat(w), serial: serials[bad ? 0 : 1] }); }],
  ['warning bad-serial', /start_drag .* since released/, (w, bad) => {
    const serial = click(w);
    send(wait(w, bad ? 1000 : 100), device(w), 'start_drag', { origin: w.id, serial });
  }],
  ['warning bad-serial', /set_selection has the serial 0.* No sign followed/, (w, bad) => copy(w, bad ? 0 : key(w), false)],
  ['warning bad-serial', /older than that of its last selection/, (w, bad) => { const [old, latest] = [key(w), key(w)]; copy(w, latest); copy(w, bad ? old : key(w), false); }],
  ['warning bad-serial', /which its last selection had too. No sign/, (w, bad) => { const serial = enter(w); give(w, keyboard(w), 'enter'); copy(w, serial); copy(w, serial, !bad); wait(w, 2000); }],
  ['warning bad-serial', /which its last selection had too/, (w, bad) => {
    const serial = give(w, keyboard(w), 'enter');
    copy(w, serial, false);
    when(!bad, () => w.client.destroy(w.source));
    copy(w, serial); // One offer for the two.
    wait(w, 2000);
  }],
  ['warning bad-serial', /cancelled the source at once/, (w, bad) => { const old = click(w); key(w); copy(w, old, !bad); w.client.event(w.source, 'cancelled'); }],
  ['warning bad-serial', /set_serial .* did not get the focus/, (w, bad) => {
    const old = click(w);
    click(w);
    activate(w, old);
    when(!bad, () => give(w, keyboard(w), 'enter'));
  }],

  ['warning drop-not-finished', /destroyed the offer with no finish/, (w, bad) => { const id = drop(w); when(!bad, () => send(w, id, 'finish')); send(w, id, 'destroy'); }],
  ['warning drop-not-finished', /no finish in 4.00 s/, (w, bad) => { const id = drop(w); send(wait(w, 4000), id, bad ? 'receive' : 'finish'); }],
  ['warning paste-from-self', /its log ends there/, (w, bad) => (send(w, copy(w, key(w)), 'receive'), when(!bad, () => w.client.event(w.source, 'send'))), LOG],
  ['warning paste-from-self', /only 1.00 s later/, (w, bad) => (send(w, copy(w, key(w)), 'receive'), wait(w, bad ? 1000 : 900).client.event(w.source, 'send')), LOG],
  ['warning paste-from-self', /did nothing for 3.00 s/, (w, bad) => {
    send(w, copy(w, key(w)), 'receive');
    w.client.event(w.source, 'send');
    when(!bad, () => wait(w, 5).show());
    wait(w, 4000);
  }],

  ['warning text-input-not-enabled', /not enabled again after enter/, (w, bad) => {
    textInput(w, 'enable', 'commit').client.event(w.text, 'leave', { surface: w.id });
    give(w, keyboard(w), 'leave');
    type(textInput(w, ...(bad ? [] : ['enable', 'commit'])));
  }],
  ['info text-input-not-enabled', /not committed/, (w, bad) => type(textInput(w, 'enable', bad ? 'set_content_type' : 'commit'))],
  ['warning bad-done-serial', /serial 1, but a round-trip shows that it has had 2 commits/, (w, bad) => {
    textInput(w, 'enable', 'commit', 'commit');
    when(bad, () => w.client.roundtrip(1));
    w.client.event(w.text, 'done', { serial: 1 });
  }],
  ['warning bad-done-serial', /has sent only 1 commit/, (w, bad) => textInput(w, 'commit').client.event(w.text, 'done', { serial: bad ? 2 : 1 })],
  ['warning input-method-loop', /30 times in 480 ms.* same preedit/, (w, bad) => compose(textInput(w, 'enable', 'commit'), (round) => 'k'.repeat(bad ? 1 : round + 1))],

  ['warning resize-loop', /between the sizes 200×100 and 210×100, 20 times/, (w, bad) => resizes(w, (step) => 200 + (step % 2) * 10, { states: bad ? [] : [RESIZING] })],
  ['warning resize-loop', /from 200×100 to 400×100/, (w, bad) => resizes(w, (step) => 200 + step * 10, { extra: bad ? 10 : 0 })],
  ['warning resize-loop', /scales 1 and 2/, (w, bad) =>
    repeat(25, (step) => wait(w, bad ? 30 : 300).client.event(w.id, 'preferred_buffer_scale', { factor: 1 + (step % 2) }))],
  ['warning resize-loop', /from 200×100 to 320×100/, (w, bad) => {
    const id = viewport(w);
    rounds(w, 25, (step) => {
      w.ack(w.configure({ width: 200 + step * 6, height: 100 }));
      send(w, id, 'set_destination', { width: (bad ? 206 : 200) + step * 6, height: 100 });
      w.commit();
    });
  }],

  ['warning configure-loop', /decoration_v1#\d+.set_mode is in a loop: 119 times/, (w, bad) => {
    const id = decorate(w);
    rounds(w, bad ? 120 : 29, () => (send(w, id, 'set_mode', { mode: 1 }), w.client.event(id, 'configure', { mode: 2 }), w.ack(w.configure())));
  }],
  ['warning configure-loop', /set_fullscreen is in a loop/, (w, bad) =>
    rounds(w, 40, () => (when(!bad, () => key(w)), send(w, w.toplevel, 'set_fullscreen'), w.ack(w.configure())))],
  ['warning configure-loop', /set_margin is in a loop/, (w, bad) => {
    const bar = layer(w);
    rounds(w, 120, (step) => bar.set('margin', { top: bad ? 5 : step }).configure());
  }],
  ['warning configure-loop', /reposition is in a loop/, (w, bad) => {
    const menu = popup(w).map();
    rounds(w, 40, (token) => {
      send(w, menu.popup, 'reposition', { token, positioner: positioner(w, 'set_size', 'set_anchor_rect') });
      w.client.event(menu.popup, 'configure', { x: bad ? 0 : token, width: 9, height: 9 });
    });
  }],
  ['warning configure-loop', /got 100 configures in 495 ms with no new size and no input, after it was unmapped/, (w, bad) =>
    rounds(wait(w, 1000).show(null), bad ? 100 : 99, () => w.ack(w.configure({ width: 9, height: 9 })))],
  ['warning configure-loop', /got 100 configures/, (w, bad) => rounds(w, 100, () => w.ack(w.configure({ width: 100, height: 100, states: bad ? [] : [RESIZING] })))],

  ['info size-not-taken', /was maximized to 300×100, but committed a geometry of 100×100/, (w, bad) => {
    wait(w.ack(w.configure({ width: 300, height: 100, states: [MAXIMIZED] })).commit(), 500);
    when(!bad, () => resizeTo(w, 300));
    wait(w, 2000);
  }],
  ['info size-not-taken', /asked to be maximized and acked the size 300×100/, (w, bad) => {
    send(w, w.toplevel, 'set_maximized');
    wait(w, bad ? 5 : 2000).ack(w.configure({ width: 300, height: 100 })).commit();
    w.ack(w.configure({ width: 100, height: 100 })).show();
  }, LOG],
  ['info size-not-taken', /being resized and acked a maximum of 300×100, but committed a geometry of 305×100/, (w, bad) => drag(w, bad ? 5 : -5)],
  ['info size-not-taken', /being resized/, (w, bad) => (send(w, w.toplevel, 'set_min_size', { width: bad ? 0 : 305 }), drag(w, 5))],
  ['info size-not-taken', /being resized/, (w, bad) => {
    send(w, w.toplevel, 'resize', { seat: seat(w), serial: press(w), edges: 8 });
    resizeTo(w.ack(w.configure({ width: 150, height: 100, states: [RESIZING, ACTIVATED] })), 150);
    drag(w, 5, bad ? [RESIZING, ACTIVATED] : [ACTIVATED]);
  }, LOG],
]);

it('does not judge a serial from before an excerpt', () => {
  const move = (serial) =>
    play(
      (client) => {
        const w = client.toplevel().show();
        client.serial = 50;
        press(w);
        send(w, w.toplevel, 'move', { seat: seat(w), serial });
      },
      { log: true, excerpt: true },
    );
  expect([move(40).length, move(60).length]).toEqual([0, 1]);
});

it('says in the ending that the client waits for its own selection', () => {
  let state;
  play((client) => {
    const w = client.toplevel().show();
    send(w, copy(w, key(w)), 'receive');
    state = client.state;
  }, LOG);
  expect(state.ending.owed).toMatchObject([{ kind: 'paste' }]);
});
