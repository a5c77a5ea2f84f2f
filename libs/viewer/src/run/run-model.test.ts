import { scene } from '@wlhax/model/testing';
import { record } from '../testing/record';

const names = (messages) =>
  messages.map((row) => (typeof row === 'number' ? row : /\.(\w+)/.exec(row[2])[1]));

/** Long messages, which fill the page's room in few frames. */
function chatter(window, count) {
  for (let index = 0; index < count; index++)
    window.client.request(window.toplevel, 'set_title', { title: 'ü'.repeat(200) });
}

it('keeps all of a short run, and for a late frame its messages and a normal frame', async () => {
  const window = scene().toplevel().animate({ frames: 40 });
  window.frame({ drawMs: 30 }).client.roundtrip(40);
  window.animate({ frames: 10 });
  const { opened, update } = await record(window.scene);
  expect(opened.thinned).toEqual([]);
  expect(opened.frames.map(({ sequence }) => sequence)).toEqual(
    Array.from({ length: 51 }, (_, at) => at + 1),
  );
  expect(opened.messages).toHaveLength(opened.client.requests + opened.client.events);
  const [late] = opened.late;
  expect(opened.late).toHaveLength(1);
  expect([late.sequence, late.intervalMs, late.normal.intervalMs]).toEqual([42, 82, 16]);
  expect(names(late.detail.messages).join(' ')).toMatch(
    /^frame attach damage_buffer commit release done delete_id sync done delete_id frame attach/,
  );
  expect(opened.parts.slices.flatMap(({ spans }) => spans)).toContainEqual([
    'roundtrip',
    682,
    40,
    'wl_display.sync',
    null,
  ]);

  const { clients, late: more } = update();
  expect([clients[0].slices, clients[0].windows[0].chart.frames.rows, more.rows]).toEqual([[], [], []]);
});

it('thins a long run around its late frames, and a page that watched it has the same as one that came last', async () => {
  const window = scene().toplevel();
  for (let frame = 1; frame <= 1400; frame++) {
    chatter(window.frame({ drawMs: frame % 400 === 0 ? 90 : 4 }), 24);
  }
  const { opened, watched } = await record(window.scene, { everyTicks: 3 });
  expect(JSON.stringify(watched.windows[0].parts) === JSON.stringify(opened.parts)).toBe(true);
  expect(opened.late.map(({ sequence }) => sequence)).toEqual([401, 801, 1201]);
  expect(opened.thinned.length).toBeGreaterThan(0);
  for (const { timeMs } of opened.late) expect(opened.isThinned([timeMs - 140, timeMs + 40])).toBe(false);
  const [[fromMs, toMs]] = opened.thinned;
  expect(opened.messages.filter(([timeMs]) => timeMs > fromMs && timeMs < toMs)).toEqual([]);
  expect(opened.messagesIn([fromMs + 1, fromMs + 20])).toBeUndefined();
  expect(opened.frames).toHaveLength(1400);
});

it('counts the messages of a flood that it leaves out', async () => {
  const window = scene().toplevel().animate({ frames: 40 }).frame({ drawMs: 50 });
  for (let index = 0; index < 3000; index++) window.request('damage');
  window.scene.wait(10);
  window.animate({ frames: 10 });
  const { opened } = await record(window.scene);
  const count = (rows) => rows.reduce((sum, row) => sum + (typeof row === 'number' ? row : 1), 0);
  const all = opened.parts.slices.flatMap(({ messages }) => messages);
  expect(all.length).toBeLessThan(2500);
  expect(count(all)).toBe(opened.client.requests + opened.client.events);
  const { messages } = opened.late[0].detail;
  expect(messages.length).toBeLessThanOrEqual(121);
  expect(count(messages)).toBeGreaterThan(3000);
});

it('tells apart two windows of one surface id, and lists a client that has none', async () => {
  const script = scene();
  const first = script.toplevel().animate({ frames: 3 });
  const { client } = first;
  for (const id of [first.toplevel, first.xdg, first.id]) client.destroy(id);
  client.ask('wl_compositor', 'create_surface', { id: first.id });
  first.animate({ frames: 2 });
  script.client();
  const { whole } = await record(script);
  expect(whole.windows.map(({ key, frames }) => [key, frames.length])).toEqual([
    [`1.${first.id}`, 3],
    [`1.${first.id}.2`, 2],
    ['2', 0],
  ]);
});

it('keeps the late frames that wlhax has dropped, in the window that is being read', async () => {
  const window = scene().toplevel().animate({ frames: 60 });
  for (let late = 0; late < 1100; late++) window.frame({ drawMs: 40 + late / 100 }).animate({ frames: 12 });
  const { opened, watched } = await record(window.scene, { everyTicks: 20, reading: true });
  expect([opened.late.length, watched.windows[0].late.length]).toEqual([1000, 1100]);
});
