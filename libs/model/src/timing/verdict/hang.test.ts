import { popup } from '../../findings/violations/testing/steps';
import { watched } from '../../testing/looks';
import { scene } from '../../testing/scene';

/** An editor that has answered so many keys. */
function editor(answered = 10) {
  const window = scene().toplevel({ title: 'notes' }).frame();
  const keyboard = window.client.keyboard(window);
  const press = (count, seen?) => {
    for (let key = 0; key < count; key++) {
      window.client.event(keyboard, 'key', { state: 1 });
      if (seen) watched(window, 300, seen);
      else window.scene.wait(300);
    }
  };
  for (let key = 0; key < answered; key++) {
    window.client.event(keyboard, 'key', { state: 1 });
    window.frame().scene.wait(300);
  }
  const findings = () => (
    window.client.disconnect(),
    window.scene.findings.filter(({ severity }) => severity !== 'info')
  );
  return { window, keyboard, press, findings };
}

it.each([
  [
    { app: 'lock', unread: true },
    /5 inputs got no frame. The app no longer read its socket.*blocked in futex/,
  ],
  [{ app: 'cpu' }, /stopped answering keys at .* "main" was running/],
  [{ app: 'stopped' }, /stopped answering keys .* was stopped/],
])('calls a window frozen whose app is seen as %j until the end', (seen, message) => {
  const { press, findings } = editor();
  press(5, seen);
  expect(findings()).toMatchObject([
    { rule: 'frozen', severity: 'error', title: 'notes', message: expect.stringMatching(message) },
  ]);
});

it('calls a window frozen that never answered a key, only if it has stopped reading', () => {
  const rules = [true, false].map((unread) => {
    const { press, findings } = editor(0);
    press(5, { app: 'lock', unread });
    return findings().map(({ rule }) => rule);
  });
  expect(rules).toEqual([['frozen'], []]);
});

it.each([
  [9, { app: 'rest' }, []],
  [10, { app: 'rest' }, ['frozen']],
  [4, undefined, []],
  [5, undefined, ['frozen']],
])('after %d keys that draw nothing, with the probe seeing %j, finds %j', (count, seen, rules) => {
  const { press, findings } = editor();
  press(count, seen);
  expect(findings().map(({ rule }) => rule)).toEqual(rules);
});

it('finds nothing in a password prompt, which draws again at its end', () => {
  const { window, press, findings } = editor();
  press(20, { app: 'rest' });
  window.frame();
  expect(findings()).toEqual([]);
});

it('calls a key that is answered after 2 s slow, and not frozen', () => {
  const { window, press, findings } = editor();
  press(7, { app: 'lock', unread: true });
  window.frame();
  expect(findings().map(({ rule }) => rule)).toEqual(['slow-input']);
});

it('only warns about a second of work after the last key, which may have been Quit', () => {
  const { window, press, findings } = editor();
  press(1, { app: 'cpu' });
  watched(window, 1200, { app: 'cpu' });
  expect(findings().map(({ severity, rule }) => `${severity} ${rule}`)).toEqual(['warning frozen']);
});

it("times a menu from the key that opened it, though the menu's parent drew at once", () => {
  const { window, press } = editor();
  press(1);
  window.frame().scene.wait(500);
  const menu = popup(window).grab();
  menu.map();
  window.scene.wait(3000);
  expect(menu.records[0].input).toMatchObject({ kind: 'key', appMs: expect.closeTo(820, -2) });
});

it.each([
  [false, []],
  [true, ['hang']],
])('waits for the feedback of a last frame only if it has damage: %s', (damaged, rules) => {
  const window = scene().toplevel();
  const { client } = window;
  window.ack(window.configure({ states: [4] }));
  for (let frame = 0; frame < 30; frame++) {
    const present = window.feedback();
    window.frame({ callback: false, drawMs: 0 });
    present(window.scene.timeMs);
    window.scene.wait(4);
  }
  window.feedback();
  window.request('attach', { buffer: window.buffers[0] });
  if (damaged) window.request('damage_buffer', { width: 10, height: 10 });
  watched(window.commit(), 2500, { app: 'rest' });
  client.disconnect();
  expect(window.scene.findings.map(({ rule }) => rule).filter((rule) => rule === 'hang')).toEqual(rules);
});
