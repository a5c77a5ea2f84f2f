import { surfaceFigures } from '@wlhax/model';
import { scene } from '@wlhax/model/testing';
import { widthOf } from './line';
import { open } from './testing/open-screen';

it('shows fps, p99, stutters and a sparkline for a surface, and folds it', () => {
  const window = scene().toplevel({ title: 'notes' }).animate({ frames: 130 }).frame({ waitMs: 60 }).frame();
  const { press, text } = open(window.scene);
  press('ENTER');
  expect(text()).toMatch(/xdg_toplevel 100×100 "notes"\n +62\.5 fps · p99 16\.0 ms · stutters: 1 compositor/);
  expect(text()).toContain('▃▃▃▒');
  press('j', 'j', 'j', 'j', ' ');
  expect(text()).toContain('▸ wl_surface');
  expect(text()).not.toContain('fps');
});

it('spells out escape sequences, and lines up wide names', () => {
  const play = scene();
  for (const appId of ['plain', '端末エミュレータの長い名前です', '👩‍👩‍👧 e\u0301', '\x1b]0;x\x07'])
    play.toplevel({ appId });
  const rows = open(play).rows().slice(2, 6);
  expect(new Set(rows.map((row) => widthOf(row.slice(0, row.indexOf('connected'))))).size).toBe(1);
  expect(rows[3]).toContain('\\x1b]0;x\\x07');
});

it('fits every tab into any size', () => {
  const window = scene()
    .toplevel({ title: '漢'.repeat(200) })
    .animate()
    .frame({ drawMs: 80 })
    .animate()
    .ack(77);
  const { rows, press } = open(window.scene);
  for (const key of ['l', 'l', 'l', 'ENTER', 'l', 'l', '?', 'o', ':']) {
    for (const [width, height] of [
      [1, 1],
      [3, 2],
      [12, 5],
      [40, 6],
      [200, 60],
    ]) {
      expect(rows(width, height).length).toBeLessThanOrEqual(height);
      expect(Math.max(...rows(width, height).map(widthOf))).toBeLessThanOrEqual(width);
    }
    press(key);
  }
});

it('reaches the last of 100 clients and of 50,000 objects', () => {
  const play = scene();
  const last = Array.from({ length: 100 }, () => play.client())[99];
  let region;
  for (let count = 0; count < 50_000; count++) region = last.ask('wl_compositor', 'create_region');
  const { press, rows, text } = open(play);
  press('G', 'ENTER', 'G', ' ', 'G', 'k', ' ', 'G');
  expect(rows()[0]).toMatch(/^←.* 100:app $/);
  expect(text()).toContain(`wl_region#${region} `);
}, 60_000);

it('edits, completes and recalls commands', () => {
  const { press, rows } = open(scene());
  const bottom = () => rows().at(-1).trim();
  press(':', 'c', 'l', 'TAB');
  expect(bottom()).toBe(':cl  clear click  closewrite');
  press('CTRL_U', ...'nop', 'LEFT', 'o', 'ENTER');
  expect(bottom()).toBe('Unknown command :noop. Press ? for the list.');
  press(':', 'UP');
  expect(bottom()).toBe(':noop');
  press('CTRL_W', 'b', 'l', 'TAB', 'ENTER');
  expect(bottom()).toMatch(/This is a replay/);
});

/** Three apps: a smooth one, a slow one, and one that is late twice. */
function desktop() {
  const play = scene();
  play.toplevel({ appId: 'clock' }).animate({ frames: 70 });
  play.toplevel({ appId: 'film', title: 'Holiday' }).animate({ frames: 40, waitMs: 36 });
  const editor = play.toplevel({ appId: 'editor' });
  editor.animate().frame({ waitMs: 60 }).animate().frame({ drawMs: 84 }).animate();
  return play.wait(3000);
}

const apps = (rows) => rows.flatMap((row) => /^ {2}\d {3}([a-z]+) /.exec(row)?.[1] ?? []);

it('sorts the connections by key and by click, and searches them', () => {
  const { screen, press, rows, text } = open(desktop());
  expect(rows()[1]).toMatch(/#▲ +app +pid +fps +p99 +stutters +findings +cpu +status/);
  press('>');
  expect(apps(rows())).toEqual(['clock', 'editor', 'film']);
  screen.click(rows()[1].indexOf('p99'), 1);
  expect(apps(rows())).toEqual(['editor', 'film', 'clock']);
  expect(rows()[2]).toMatch(/96\.0 ms +2 +\d /);
  press('r');
  expect(apps(rows())).toEqual(['clock', 'film', 'editor']);
  press('/', ...'HOLI');
  expect(apps(rows())).toEqual(['film']);
  press('ENTER', 'ENTER');
  expect(text()).toContain('"Holiday"');
  press('1', 'ESCAPE');
  expect(apps(rows())).toHaveLength(3);
});

it('gets to the reason for a late frame in two keys', () => {
  const { press, text } = open(desktop());
  press('4');
  expect(text()).toMatch(/2 late frames[^]*3:editor +96\.0 ms app +unknown ▒+▓{5,}.*\n.*64\.0 ms compositor/);
  press('ENTER');
  expect(text()).toMatch(
    /The app was late[^]*\(committed-late\)[^]*app, until its commit +84\.0 ms +4\.0 ms +▓+/,
  );
  expect(text()).toMatch(/\+84\.0 ms → wl_surface#\d+\.frame/);
});

it('shows the thread, the functions and the GPU wait of a late frame as text', () => {
  const play = desktop();
  const frame = play.of('frame').findLast(({ record }) => record.late);
  frame.threads = [{ pid: 1, tid: 2, name: 'ui', runningMs: 80, starvedMs: 1 }];
  Object.assign(frame.record, { gpuWaitMs: 7, flags: 9 });
  Object.assign(frame.record.late, {
    cause: 'cpu',
    thread: 'ui',
    functions: [{ name: '\x1b[2Jlayout', share: 0.81 }],
  });
  const { press, rows } = open(play);
  press('4', '/', ...'layout', 'ENTER', 'ENTER');
  expect(rows(100, 40).join('\n')).toMatch(
    /1 late frame [^]*app's thread "ui" was running[^]*vsync, zero_copy[^]*GPU, until its fence +7\.0 ms[^]*81% \\x1b\[2Jlayout[^]*ui 2 ran 80\.0 ms/,
  );
});

it('gives the graph the height that is left, a scale and a legend', () => {
  const { press, rows } = open(desktop());
  press('G');
  const plot = (height) => rows(120, height).filter((row) => /^.{8}[│┤]/.test(row));
  expect([plot(24).length, plot(50).length, plot(10).length]).toEqual([14, 40, 0]);
  expect(plot(24)[2]).toMatch(/^ {2}96 ms ┤ +▓ +$/);
  expect(rows().at(-3)).toMatch(/on time.*▓ app +▒ compositor +░ unknown +· pause/);
});

it('pauses a paced replay and changes its speed, and says what an unpaced one lacks', () => {
  const { press, source, text } = open(scene(), { paced: true, webUrl: 'http://127.0.0.1:80/' });
  press('p', '+', '+', '-');
  expect(source).toMatchObject({ paused: true, speed: 2 });
  expect(text()).toMatch(/PAUSED.*2×.*http:\/\/127\.0\.0\.1:80/);
  press(':', ...'speed 0', 'ENTER');
  expect([source.speed, text()]).toEqual([2, expect.stringContaining('takes a factor')]);
  const unpaced = open(scene());
  unpaced.press('p');
  expect(unpaced.text()).toContain('start it with --pace');
});

it("keeps a closed client's last state, and wraps it anew", () => {
  const window = scene().toplevel({ title: 'notes' }).animate();
  const { press, rows, lastStates } = open(window.scene);
  lastStates.closing(window.client.state, window.scene.timeMs);
  window.client.disconnect();
  press('5');
  expect(rows().join('\n')).toMatch(/Its last state[^]*100×100 "notes"[^]*30 frames[^]*Buffers 2 · 1 held/);
  expect(rows(40).join('\n')).toContain('30 frames');
});

it('shows the help and the whole output of a command', () => {
  const child = {
    argv: ['foot'],
    exit: { status: 1, text: 'exited with status 1' },
    lastOutput: () => ['no seat', 'bye'],
  };
  const { press, text } = open(scene(), { children: [child], notes: ['perf is missing.'] });
  press(':', ...'help', 'ENTER');
  expect(text()).toContain('Keys');
  press('o');
  expect(text()).toMatch(/perf is missing[^]*foot exited with status 1\n +no seat\n +bye/);
});

it('shows a hang for as long as it lasts', () => {
  const window = scene().toplevel().animate();
  const { press, text } = open(window.scene);
  const { state: surface } = window;
  const hang = {
    client: surface.client,
    surface,
    sinceMs: 500,
    timeMs: 3500,
    blame: 'client',
    cause: 'blocked',
  };
  Object.assign(surfaceFigures(surface), { hang: { ...hang, waitingIn: 'futex_do_wait' } });
  expect(text()).toContain('no frame: 3.00 s');
  press('4');
  expect(text()).toContain('no frame for 3.00 s · the app was blocked in futex_do_wait');
  window.frame();
  expect(text()).not.toContain('no frame');
});

it('shows how a surface asks to be paced', () => {
  const window = scene().toplevel().animate();
  const { client, id: surface } = window;
  client.request(client.ask('wp_fifo_manager_v1', 'get_fifo', { surface }), 'wait_barrier');
  client.request(client.ask('wp_commit_timing_manager_v1', 'get_timer', { surface }), 'set_timestamp');
  const tearing = client.ask('wp_tearing_control_manager_v1', 'get_tearing_control', { surface });
  client.request(tearing, 'set_presentation_hint', { hint: 1 });
  const content = client.ask('wp_content_type_manager_v1', 'get_surface_content_type', { surface });
  client.request(content, 'set_content_type', { content_type: 3 });
  window.frame();
  const { press, rows } = open(window.scene);
  press('5');
  expect(rows(100, 40).join('\n')).toMatch(
    /fifo .*\n +commit timing .*\n +tearing control .* async\n +content type .* game/,
  );
});

it("shows input to screen, a window's picture, and the stack of a blocked thread", () => {
  const window = scene().toplevel().frame();
  const keyboard = window.client.keyboard(window);
  window.scene.wait(1500);
  window.client.event(keyboard, 'key', { key: 30, state: 1 });
  window.scene.wait(130);
  window.frame({ waitMs: 10, drawMs: 0 }).scene.wait(1500);
  window.animate().frame({ drawMs: 84 }).animate().scene.wait(3000);
  const wait = { call: 'usleep', from: 'load', stack: ['main', 'load', 'usleep'] };
  Object.assign(surfaceFigures(window.state).late.all[0].late, { cause: 'blocked', wait });
  const { press, rows } = open(window.scene);
  press('5');
  expect(rows(120, 40).join('\n')).toMatch(
    /Input to screen 1 .*\n +key ×1: p50 140 ms.*\n +p50: app 130 ms, compositor 10\.0 ms[^]*100×100 at scale 1[^]*% damaged a frame/,
  );
  press('4', 'ENTER');
  expect(rows(120, 40).join('\n')).toMatch(/Blocked in usleep, from load 3\n +usleep\n +load\n +main/);
});
