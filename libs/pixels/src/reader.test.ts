import { fstatSync, ftruncateSync, mkdtempSync, openSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { scene } from '@wlhax/model/testing';
import { PixelReader } from './reader';

const dir = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
afterAll(() => rmSync(dir, { recursive: true }));

const SIDE = 300;
const WHOLE = { x: 0, y: 0, width: SIDE, height: SIDE };
const [GREY, WHITE, RED, BLUE] = [0x404040, 0xffffff, 0xff0000, 0x0000ff];
let files = 0;

/** Vertical stripes on a background, and a square at `at`. */
function painted({ at = 0, background = GREY, side = 20, padding = 0 } = {}) {
  return Uint32Array.from({ length: SIDE * SIDE }, (_, index) => {
    const [x, y] = [index % SIDE, Math.floor(index / SIDE)];
    const colour = x >= at && x < at + side && y < side ? RED : x % 16 === 0 && y > 50 ? BLUE : background;
    return colour | (padding << 24);
  });
}
const plain = (colour) => new Uint32Array(SIDE * SIDE).fill(colour);

/** A scripted window with real files, whose traffic goes to a reader and then, with its records, to the model. */
function watched(mode = 'check') {
  const window = scene().toplevel();
  const { client, scene: play } = window;
  const [notes, pictures, fds, state] = [[], [], [], { inTime: true, closed: 0 }];
  const reader = new PixelReader(mode, {
    inTime: () => state.inTime,
    now: () => play.timeMs,
    note: (text) => notes.push(text),
    closed: () => state.closed++,
    record: (record) => play.model.pixels(record),
    picture: (picture, image) => pictures.push({ ...picture, image }),
  });
  let fed = 0;
  function feed() {
    for (const { type, direction, timeMs, view, fds: count } of play.records.slice(fed)) {
      if (count) reader.receive(1, fds.splice(0, count));
      if (type === 'messages') reader.take(1, direction, timeMs, Buffer.from(view.buffer));
    }
    fed = play.records.length;
  }
  function buffer(pixels, { width = SIDE, height = SIDE, format = 1, ...layout } = {}) {
    const fd = openSync(join(dir, String(files++)), 'w+');
    const write = (next) => writeSync(fd, next, 0, next.byteLength, 0);
    fds.push(layout.fd ?? fd);
    write(pixels);
    const pool = client.ask('wl_shm', 'create_pool', { size: pixels.byteLength });
    const stride = width * pixels.BYTES_PER_ELEMENT;
    const id = client.request(pool, 'create_buffer', { width, height, stride, format, ...layout });
    client.destroy(pool);
    return { id, fd, write };
  }
  function wait(durationMs) {
    feed();
    for (const endMs = play.timeMs + durationMs; play.timeMs < endMs;)
      reader.tick(play.wait(Math.max(1, Math.min(endMs, reader.dueMs) - play.timeMs)).timeMs);
  }
  function commit({ id }, { surface = window, damage = [WHOLE], lastsMs = 16 } = {}) {
    surface.request('attach', { buffer: id });
    for (const rectangle of damage) surface.request('damage_buffer', rectangle);
    surface.commit();
    wait(lastsMs);
  }
  const pair = [];
  /** As a correct app does it, in two buffers that the compositor releases at once. */
  function draw(pixels, options = {}) {
    if (pair.length < 2) pair.unshift(buffer(pixels));
    else pair.reverse()[0].write(pixels);
    commit(pair[0], { ...options, lastsMs: 1 });
    client.event(pair[0].id, 'release');
    wait((options.lastsMs ?? 16) - 1);
  }
  function findings() {
    feed();
    reader.close(1, play.timeMs);
    return play.findings.filter(({ picture }) => picture !== undefined);
  }
  /** Its rows, with each pixel as `rrggbbaa`. */
  function shot() {
    feed();
    const image = reader.screenshot({});
    if (typeof image === 'string') return image;
    return Buffer.from(image.rgba)
      .toString('hex')
      .match(new RegExp(`.{${8 * image.width}}`, 'g'))
      .map((row) => row.match(/.{8}/g));
  }
  return { window, client, play, reader, notes, pictures, state, buffer, commit, draw, wait, findings, shot };
}

const repeat = (times, action) => Array.from({ length: times }, (_, index) => action(index));
const square = (x, width = 20) => ({ x, y: 0, width, height: 20 });

describe.each([
  [
    'warning outside-damage',
    /that was 80 pixels in an area of 4×20 at 0,0/,
    (w, bad) =>
      repeat(3, (n) =>
        w.draw(painted({ at: 4 * n }), { damage: [square(4 * n), square(bad ? 4 * n : 4 * n - 4)] }),
      ),
  ],
  [
    'warning buffer-overwritten',
    /in an area of 24×20 at 0,0/,
    (w, bad) => {
      const only = w.buffer(painted());
      w.commit(only);
      if (!bad) w.client.event(only.id, 'release');
      only.write(painted({ at: 4 }));
      w.commit(only);
    },
  ],
  [
    'warning buffer-overwritten',
    /at least 1 time/,
    (w, bad) => {
      const one = w.buffer(painted());
      w.commit(one, { lastsMs: 2 });
      one.write(painted({ at: 4 }));
      // The release is still on its way to the reader when that reads the buffer again.
      const sentMs = w.play.timeMs;
      w.wait(20);
      w.play.timeMs = bad ? w.play.timeMs : sentMs;
      w.client.event(one.id, 'release');
    },
  ],
  [
    'warning flicker',
    /a blank frame for 16.0 ms/,
    (w, bad) =>
      [painted(), plain(GREY), painted()].forEach((pixels) => w.draw(pixels, { lastsMs: bad ? 16 : 300 })),
  ],
  [
    'warning flicker',
    /a very different frame/,
    // The near miss is a film with two cuts.
    (w, bad) => [GREY, WHITE, bad ? GREY : RED].forEach((background) => w.draw(painted({ background }))),
  ],
  [
    'warning blank-window',
    /nothing but one colour/,
    (w, bad) => w.draw(bad ? plain(WHITE) : plain(WHITE).fill(0, 5, 6), { lastsMs: 2000 }),
  ],
  [
    'info blank-window',
    /became blank/,
    (w, bad) => [painted(), plain(0)].forEach((pixels) => w.draw(pixels, { lastsMs: bad ? 2000 : 500 })),
  ],
  [
    'info identical-frames',
    /39 of 40 frames/,
    (w, bad) =>
      repeat(40, (n) => w.draw(painted({ at: bad ? 0 : n, padding: n }), { damage: [square(0, 100)] })),
  ],
  [
    'info excess-damage',
    /damaged 90,000 pixels for a change in an area of 21×20/,
    (w, bad) => repeat(40, (n) => w.draw(painted({ at: n, side: bad ? 20 : 150 }))),
  ],
])('%s %s', (finding, words, script) => {
  const [severity, rule] = finding.split(' ');

  it('fires, with a picture', () => {
    const w = watched();
    script(w, true);
    const found = w.findings();
    expect(found).toMatchObject([{ severity, rule, message: expect.stringMatching(words) }]);
    expect(w.pictures.find(({ id }) => id === found[0].picture).reason).toBe('finding');
  });

  it('lets the near miss pass', () => {
    const w = watched();
    script(w, false);
    expect([w.findings(), w.play.model.pictures.frames.read > 0]).toEqual([[], true]);
  });
});

it('compares no frame with one that it could not copy in time, and counts that', () => {
  const w = watched();
  for (const at of [0, 40, 80]) {
    w.state.inTime = at !== 40;
    w.draw(painted({ at }), { damage: [square(at - 40, 60)] });
  }
  expect([w.findings(), w.play.model.pictures.frames]).toEqual([[], { read: 2, skipped: 1 }]);
});

const [R, G, B, W] = ['ff0000ff', '00ff00ff', '0000ffff', 'ffffffff'];
const FOUR = Uint32Array.of(RED, 0x00ff00, BLUE, WHITE);
const TWO = { width: 2, height: 2 };

it.each([
  ['xrgb8888', 1, Uint32Array.of(0x12ff8000), 'ff8000ff'],
  ['argb8888', 0, Uint32Array.of(0x80800000), 'ff000080'],
  ['xbgr8888', 0x34324258, Uint32Array.of(0x000080ff), 'ff8000ff'],
  ['xrgb2101010', 0x30335258, Uint32Array.of((1023 << 20) | (514 << 10)), 'ff8000ff'],
  ['rgb565', 0x36314752, Uint16Array.of(0xf81f), 'ff00ffff'],
])('reads %s', (_, format, pixels, colour) => {
  const w = watched();
  w.commit(w.buffer(pixels, { width: 1, height: 1, format }));
  expect(w.shot()).toEqual([[colour]]);
});

// In the order of `wl_output.transform`, as grim shows them on sway.
it.each(
  [
    [R, G, B, W],
    [B, R, W, G],
    [W, B, G, R],
    [G, W, R, B],
    [G, R, W, B],
    [R, B, G, W],
    [B, W, R, G],
    [W, G, B, R],
  ].map((corners, transform) => [transform, corners]),
)('applies buffer transform %i', (transform, corners) => {
  const w = watched();
  w.window.request('set_buffer_transform', { transform });
  w.commit(w.buffer(FOUR, TWO));
  expect(w.shot().flat()).toEqual(corners);
});

it('reports nothing of its warm-up, and copies into the memory that it prepared', () => {
  const w = watched();
  w.reader.prepare(() => false);
  const size = { width: 600, height: 600 };
  const damage = [{ x: 599, y: 599, width: 1, height: 1 }];
  for (const colour of [RED, BLUE, WHITE])
    w.commit(w.buffer(new Uint32Array(600 * 600).fill(colour, -1), size), { damage });
  expect(w.shot()[599].slice(-2)).toEqual(['000000ff', W]);
  expect([w.findings(), w.notes]).toEqual([[], []]);
  expect(w.pictures.every(({ image }) => image.width > 500)).toBe(true);
});

it('composes subsurfaces in their order, and cuts to the window geometry', () => {
  const w = watched();
  const [above, below] = [w.window.child(), w.window.child()];
  w.client.request(above.subsurface, 'set_position', { x: 1, y: 1 });
  w.client.request(below.subsurface, 'set_position', { x: 1, y: 0 });
  w.client.request(below.subsurface, 'place_below', { sibling: w.window.id });
  w.commit(w.buffer(Uint32Array.of(0x80000000), { width: 1, height: 1, format: 0 }), { surface: above });
  w.commit(w.buffer(FOUR, TWO), { surface: below });
  w.client.request(w.window.xdg, 'set_window_geometry', { x: 1, y: 0, width: 2, height: 2 });
  w.commit(w.buffer(FOUR, TWO));
  expect(w.shot()).toEqual([
    [G, G],
    ['7f7f7fff', W],
  ]);
});

it('crops by the viewport, at the scale that the app was given', () => {
  const w = watched();
  const viewport = w.client.ask('wp_viewporter', 'get_viewport', { surface: w.window.id });
  w.client.event(w.window.id, 'preferred_buffer_scale', { factor: 2 });
  w.client.request(viewport, 'set_source', { x: 0, y: 1, width: 2, height: 2 });
  w.client.request(viewport, 'set_destination', { width: 1, height: 1 });
  w.commit(w.buffer(Uint32Array.of(0, 0, ...FOUR), { width: 2, height: 3 }));
  expect(w.shot()).toEqual([
    [R, G],
    [B, W],
  ]);
});

it.each([
  ['a file that was shrunk', {}, /beyond the end/, true],
  ['an offset beyond the file', { offset: 2 ** 30 }, /beyond the end/],
  ['a negative offset', { offset: -4 }, /offset of -4/],
  ['a short stride', { stride: 4 }, /stride of 4/],
  ['a huge buffer', { width: 2 ** 28, height: 2 ** 30, stride: 2 ** 30 }, /do not fit/],
  ['a pool that is no file', { fd: -1 }, /not a regular file/],
  ['YUV', { format: 0x3231564e }, /nv12.*xrgb8888/],
])('answers %s with a note, and reads the next frame', (_, layout, words, shrunk = false) => {
  const w = watched();
  const bad = w.buffer(FOUR, { ...TWO, ...layout });
  if (shrunk) ftruncateSync(bad.fd, 4);
  w.commit(bad);
  expect([w.notes, w.shot()]).toEqual([[expect.stringMatching(words)], expect.stringMatching(words)]);
  w.commit(w.buffer(FOUR, TWO));
  expect(w.shot()).toEqual([
    [R, G],
    [B, W],
  ]);
});

it('reads a buffer on demand only when it is asked, and closes each file after its last use', () => {
  const w = watched('on-demand');
  const first = w.buffer(new Uint32Array(4), TWO);
  w.commit(first);
  w.client.destroy(first.id);
  first.write(FOUR);
  expect([w.shot(), w.pictures, w.state.closed]).toEqual([
    [
      [R, G],
      [B, W],
    ],
    [],
    0,
  ]);
  w.commit(w.buffer(FOUR, TWO));
  expect(() => fstatSync(first.fd)).toThrow(/EBADF/);
});

it('keeps the whole last picture of a window that is taken apart', () => {
  const w = watched();
  const child = w.window.child();
  w.commit(w.buffer(FOUR, TWO), { surface: child });
  w.commit(w.buffer(new Uint32Array(4), TWO));
  for (const id of [child.subsurface, child.id, w.window.toplevel, w.window.xdg, w.window.id])
    w.client.destroy(id);
  expect([w.shot(), w.pictures.at(-1).reason]).toEqual([
    [
      [R, G],
      [B, W],
    ],
    'last',
  ]);
});
