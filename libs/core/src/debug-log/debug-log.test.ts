import { timerOf, timingOf } from '@wlhax/model';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { replayed } from '../testing/replay';
import { UserError } from '../user-error';

/** A window that draws three frames: time, sent by the client, and the message in libwayland 1.22's spelling. */
const SCRIPT: [number, boolean, string][] = [
  [0, true, 'wl_display@1.get_registry(new id wl_registry@2)'],
  [1, true, 'wl_registry@2.bind(1, "wl_compositor", 4, new id [unknown]@3)'],
  [1, true, 'wl_registry@2.bind(2, "wl_shm", 1, new id [unknown]@4)'],
  [1, true, 'wl_registry@2.bind(3, "xdg_wm_base", 1, new id [unknown]@5)'],
  [2, true, 'wl_compositor@3.create_surface(new id wl_surface@6)'],
  [2, true, 'xdg_wm_base@5.get_xdg_surface(new id xdg_surface@7, wl_surface@6)'],
  [2, true, 'xdg_surface@7.get_toplevel(new id xdg_toplevel@8)'],
  [2, true, 'xdg_toplevel@8.set_title("a, b) é")'],
  [2, true, 'wl_surface@6.commit()'],
  [3, false, 'xdg_toplevel@8.configure(0, 0, array[4])'],
  [3, false, 'xdg_surface@7.configure(9)'],
  [3, true, 'xdg_surface@7.ack_configure(9)'],
  [4, true, 'wl_shm@4.create_pool(new id wl_shm_pool@9, fd 5, 400)'],
  [4, true, 'wl_shm_pool@9.create_buffer(new id wl_buffer@10, 0, 10, 10, 40, 1)'],
  ...[10, 26, 42].flatMap((timeMs): [number, boolean, string][] => [
    [timeMs, true, 'wl_surface@6.attach(wl_buffer@10, 0, 0)'],
    [timeMs, true, 'wl_surface@6.frame(new id wl_callback@11)'],
    [timeMs, true, 'wl_surface@6.commit()'],
    [timeMs + 12, false, 'wl_display@1.delete_id(11)'],
    [timeMs + 12, false, 'wl_callback@11.done(7)'],
  ]),
];

const millis = (timeMs) => (timeMs % 4_294_967.296).toFixed(3).padStart(11);
const arrow = (sent) => (sent ? ' -> ' : '');
const hashed = (text) => text.replaceAll('@', '#');
const rust = (text) =>
  text
    .replace(/new id |fd /g, '')
    .replace(/"[^"]*"/, (string) => `Some(${string.replace('é', '\\xc3\\xa9')})`)
    .replace('array[4]', '[4, 0, 0, 0]');

const SPELLINGS = {
  'libwayland 1.19 with a decimal comma': (t, sent, text) =>
    `[${millis(t + 900).replace('.', ',')}] ${arrow(sent)}${text.replace('array[4]', 'array')}`,
  'libwayland 1.22, across the wrap': (t, sent, text) => `[${millis(t + 4_294_940)}] ${arrow(sent)}${text}`,
  'libwayland 1.23': (t, sent, text) =>
    `[${millis(t)}] {mesa egl surface queue} ${arrow(sent)}${hashed(text)}`,
  'libwayland 1.25': (t, sent, text) =>
    `\x1b[32m[${millis(t)}] \x1b[35mTID#4242 \x1b[36m{Default Queue} \x1b[0m${arrow(sent)}\x1b[34m${hashed(text).replace('#', '\x1b[35m#').replace('.', '\x1b[36m.').replace('(', '\x1b[0m(')}\x1b[0m`,
  'libwayland 1.26, across midnight': (t, sent, text) =>
    `[${new Date(86_399_970 + t).toISOString().slice(11, 23)}000] {Default Queue} ${arrow(sent)}${hashed(text)}`,
  'wayland-rs': (t, sent, text) =>
    `[${millis(t)}][rs] ${sent ? `-> ${rust(text)}` : `<- ${rust(text).replace('(', ', (')}`}`,
  "a compositor's log": (t, sent, text) => `[${millis(t)}] ${arrow(!sent)}${text}`,
};

const plain = (t, sent, text) => `[${millis(t)}] ${arrow(sent)}${text}`;
const lines = (spell = plain, offsetMs = 0) =>
  SCRIPT.map(([t, sent, text]) => spell(t + offsetMs, sent, text));
const LOG = `${lines().join('\n')}\n`;
const after = (...more) => LOG + more.map((text) => `[ 99.000] ${text}\n`).join('');

function expectTheWindow(client) {
  const [surface] = client.drawingSurfaces;
  expect([client.complete, surface.title, surface.frames]).toEqual([true, 'a, b) é', 3]);
  expect([
    timerOf(surface).intervals.max,
    timerOf(surface).compositorWaits.max,
    timingOf(client).exchanges.startup.durationMs,
  ]).toEqual([16, 12, 10]);
}

it.each(Object.entries(SPELLINGS))('reads %s', async (_, spell) => {
  const { clients, notices, findings } = await replayed(lines(spell).join('\n'));
  expectTheWindow(clients[0]);
  expect([clients.length, notices, findings]).toEqual([1, [], []]);
});

it.each(
  Object.entries({
    'CRLF and a BOM': `\ufeff${LOG.replaceAll('\n', '\r\n')}`,
    'UTF-16': Buffer.from(`\ufeff${LOG}`, 'utf16le'),
    'UTF-16 big-endian with no BOM': Buffer.from(LOG, 'utf16le').swap16(),
    gzip: gzipSync(LOG),
    'a code fence': `Here is my log:\n\`\`\`\n${LOG.replace(/^/gm, '> ')}\`\`\`\n`,
    'CI prefixes': LOG.replace(/^\[/gm, '2024-05-01T10:00:00.1234567Z [test] ['),
    'a last line cut short': `${LOG}[  60.000]  -> wl_surface@6.att`,
  }),
)('reads a log saved with %s', async (_, content) => {
  expectTheWindow((await replayed(content, { chunkBytes: 33 })).clients[0]);
});

it('counts the lines that it skips', async () => {
  const { notices } = await replayed(
    `starting\n${after(' -> wl_surface@6.damage(1, 2', 'discarded [unknown]#12.[event 0](0 fd, 12 byte)')}bye\n`,
  );
  expect(notices).toEqual([
    'Skipped in the input: 2 lines of other output, and 1 Wayland line that could not be read.',
  ]);
});

it('reads unescaped quotes, decimal commas and discarded events, and masks keys', async () => {
  const { texts } = await replayed(
    after(
      'wl_registry@2.global(5, "a", 1, "b", 2)',
      'wl_pointer@20.motion(5, 12,500000, -3,250000)',
      'discarded wl_buffer@10.release()',
      'wl_keyboard@21.key(1, 2, 30, 1)',
      ' -> acme_surface@22.set_modal(1, "x")',
    ),
  );
  expect(texts.slice(-5)).toEqual([
    'wl_registry#2.global(name: 5, interface: "a\\", 1, \\"b", version: 2)',
    'wl_pointer#20.motion(time: 5, surface_x: 12.5, surface_y: -3.25)',
    'wl_buffer#10.release()',
    'wl_keyboard#21.key(serial: 1, time: 2, key: <masked>, state: pressed)',
    'acme_surface#22.set_modal(raw: "1, \\"x\\"")',
  ]);
});

it('finds a violation in a log, but none in any excerpt of a clean one', async () => {
  expect((await replayed(after(' -> xdg_surface@7.ack_configure(3)'))).findings).toMatchObject([
    { rule: 'bad-configure-serial' },
  ]);
  for (let start = 1; start < SCRIPT.length; start++) {
    const { findings, clients } = await replayed(lines().slice(start).join('\n'));
    const frames = SCRIPT.slice(start).filter(([, , text]) => text.includes('attach')).length;
    expect([findings, clients[0].frames, timingOf(clients[0]).exchanges.startup]).toEqual([
      [],
      frames,
      undefined,
    ]);
  }
});

it('makes no finding of a line that was damaged', async () => {
  expect((await replayed(LOG.replace('ack_configure(9)', 'ack_configure(warning: oops'))).findings).toEqual(
    [],
  );
});

describe('several connections', () => {
  const interleave = (a, b) => a.flatMap((line, index) => [line, b[index]]).join('\n');

  it.each(
    Object.entries({
      'one after the other': [...lines(), ...lines(plain, 100)].join('\n'),
      "by the journal's pid": interleave(
        ...[11, 12].map((pid) => lines().map((line) => `May 01 10:00:00 host app[${pid}]: ${line}`)),
      ),
      "a client's and its compositor's": interleave(lines(), lines(SPELLINGS["a compositor's log"])),
    }),
  )('are separated %s', async (_, content) => {
    const { clients } = await replayed(content);
    expect(clients).toHaveLength(2);
    clients.forEach(expectTheWindow);
  });

  it('are separated when a library opens a short one of its own', async () => {
    const probe = [
      ' -> wl_display@1.get_registry(new id wl_registry@2)',
      ' -> wl_display@1.sync(new id wl_callback@3)',
      'wl_callback@3.done(0)',
    ];
    const { clients } = await replayed(
      lines()
        .toSpliced(14, 0, ...probe.map((text) => `[ 5.000] ${text}`))
        .join('\n'),
    );
    expectTheWindow(clients[0]);
    expect(timingOf(clients[1]).exchanges.durations.roundtrip.count).toBe(1);
  });

  it('are named as the cause when they cannot be told apart', async () => {
    const { clients, findings, notices } = await replayed(interleave(lines(), lines()));
    expect([clients.map(({ complete }) => complete), findings]).toEqual([[false, false], []]);
    expect(notices).toContainEqual(expect.stringMatching(/mixes several connections/));
  });
});

it.each([
  ['an empty file', '', /no WAYLAND_DEBUG lines/],
  ['other text', 'hello\nworld\n', /no WAYLAND_DEBUG lines/],
  ['a line over 1 MiB', `${LOG}${'x'.repeat(1_100_000)}`, /line 30 of the input is longer than 1 MiB/],
  ['broken gzip', Buffer.of(0x1f, 0x8b, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10), /cannot read the input/],
])('refuses %s', async (_, content, words) => {
  await expect(replayed(content, { chunkBytes: 65_536 })).rejects.toThrow(words);
});

it('survives random edits', async () => {
  const insert = fc.oneof(
    fc.string(),
    fc.constantFrom('\n', '"', ', ', '(', ')', '@', '9999999999', 'nil', '-', '\0', 'array[99999]', '0'),
  );
  let read = 0;
  const property = fc.asyncProperty(
    fc.array(fc.tuple(fc.nat(LOG.length), fc.nat(12), insert), { maxLength: 30 }),
    async (edits) => {
      const text = edits.reduce(
        (log, [at, removed, added]) => log.slice(0, at) + added + log.slice(at + removed),
        LOG,
      );
      try {
        for (const { incomplete = '' } of (await replayed(text)).clients)
          expect(incomplete).not.toMatch(/wlhax failed/);
        read++;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
      }
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 600 });
  expect(read).toBeGreaterThan(500);
});
