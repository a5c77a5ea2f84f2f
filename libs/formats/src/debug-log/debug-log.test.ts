import { surfaceFigures, clientFigures } from '@wlhax/model';
import {
  arrow,
  interleaved,
  millis,
  plain,
  spelt,
  TITLE,
  windowScript,
  wrapped,
} from '../testing/log-script';
import { replayed } from '../testing/replay';

const SCRIPT = windowScript();

const hashed = (text) => text.replaceAll('@', '#');
const rust = (text) =>
  text
    .replace(/new id |fd /g, '')
    .replace(/"[^"]*"/, (string) => `Some(${string.replace('é', '\\xc3\\xa9')})`)
    .replace('array[4]', '[4, 0, 0, 0]');

const bare = (text) => text.replace(/(?<=\(|, )[\w[\]]+@(?=\d)/g, '');
const seconds = (timeMs) => (1_700_000_000 + timeMs / 1000).toFixed(6);
const dated = (timeMs) => new Date(1_767_225_599_980 + timeMs).toISOString().slice(0, 23).replace('T', ' ');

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
  "wayland-rs's compositor": (t, sent, text) =>
    `[${millis(t)}][rs] ${sent ? `<- ${bare(rust(text)).replace('(', ', (')}` : `-> ${rust(text)}`}`,
  'wayland-rs 0.30': (t, sent, text) =>
    `[${seconds(t)}] ${sent ? `-> ${rust(text).replace('(', ' (')}` : `<- ${rust(text).replace('(', ', (')}`}`,
  'wayland-rs 0.29': (t, sent, text) =>
    `[${seconds(t)}] ${sent ? '->' : '<-'} ${bare(rust(text)).replace(/Some\((".*")\)/, '$1')}`,
  "weston-debug's proto, across the new year": (t, sent, text) =>
    `[${dated(t)}][proto] client 0x5500aa10 (PID 812) ${sent ? 'rq' : 'ev'} ${text.replace('array[4]', 'array')}`,
  'wayland-debug': (t, sent, text) =>
    `${(t / 1000).toFixed(4).padStart(7)} A: ${sent ? '→ ' : ''}${text
      .replace(/@\d+/g, '$&b')
      .replace('new id [unknown]', 'id=new ??')
      .replace('new id', 'id=new')
      .replace('array[4]', 'states=[...]')
      .replace('44, 1', 'stride=44, format=1:xrgb8888')
      .replaceAll(
        '"',
        "'",
      )}${text.includes('done') ? ' -- wl_callback@11b.destroyed after 0.0120s' : ''}${sent ? '' : ' ↲'}`,
  "a compositor's log": (t, sent, text) => `[${millis(t)}] ${arrow(!sent)}${text}`,
};

const lines = (spell = plain, offsetMs = 0) => spelt(SCRIPT, offsetMs, spell);
const LOG = `${lines().join('\n')}\n`;
const after = (...more) => LOG + more.map((text) => `[ 99.000] ${text}\n`).join('');

function expectTheWindow(client) {
  const [surface] = client.drawingSurfaces;
  expect([client.complete, surface.title, surface.frames]).toEqual([true, TITLE, 3]);
  expect([
    surfaceFigures(surface).intervals.max,
    surfaceFigures(surface).compositorWaits.max,
    clientFigures(client).startup.durationMs,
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
    'its lines wrapped at 40 columns': wrapped(lines(SPELLINGS['libwayland 1.23']), 40).join('\n'),
    'its lines wrapped at spaces, and quoted': LOG.replace(/(.{30,50}) (?=.)/g, '$1\n').replace(/^/gm, '> '),
    'its rows continued by a backslash and an indent': LOG.replace(/(.{50})(?=.)/g, '$1\\\n    '),
    'typographic arrows and quotes': LOG.replaceAll('->', '→').replace(/"(.*)"/g, '“$1”'),
    'its line ends lost': LOG.replaceAll('\n', ' '),
    "Docker's JSON": lines()
      .map((line) => JSON.stringify({ log: `${line}\n`, stream: 'stderr' }).replace('>', '\\u003e'))
      .join('\n'),
    "the journal's JSON, in colour": lines(SPELLINGS['libwayland 1.25'])
      .map((line) => JSON.stringify({ _PID: '12', MESSAGE: [...Buffer.from(line)] }))
      .join('\n'),
    'one JSON string': JSON.stringify({ title: 'It hangs', body: `My log:\r\n${LOG}` }, null, 2),
    'the inside of a JSON string': JSON.stringify(LOG).slice(1, -1),
    logfmt: lines()
      .map((line) => `level=info msg=${JSON.stringify(line)}`)
      .join('\n'),
    HTML: `<pre>${LOG.replaceAll('>', '&gt;').replaceAll('"', '&quot;').replaceAll('\n', '<br>')}</pre>`,
    "Markdown's escapes": LOG.replace(/^[^"\n]*/gm, (text) => text.replace(/[_[\]]/g, '\\$&')),
    'line numbers': lines()
      .map((line, index) => `${index + 98}:${line}`)
      .join('\n'),
    "grep's file names and line numbers": lines()
      .map((line, index) => `app.log:${index + 1}:${line}`)
      .join('\n'),
    'notes in the margin': LOG.replaceAll('commit()', 'commit()   <-- here (why?)'),
    'unfinished output before some lines': `Starting... ${LOG.replace('[     26', 'Loading: [     26')}`,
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

it('reads the fixed-point numbers of old wayland-rs, which are in 256ths', async () => {
  const { texts } = await replayed('[1700000000.000000] <- wl_pointer@20.motion, (5, 3200, -832)');
  expect(texts).toEqual(['wl_pointer#20.motion(time: 5, surface_x: 12.5, surface_y: -3.25)']);
});

it('gives no timing figure for lines with no time', async () => {
  const { clients, notices, session } = await replayed(
    lines((_, sent, text) => arrow(sent) + text).join('\n'),
  );
  const [surface] = clients[0].drawingSurfaces;
  const { exchanges } = clientFigures(clients[0]);
  expect([clients.length, surface.title, surface.frames, session.model.timeMs]).toEqual([1, TITLE, 3, 0]);
  expect([
    surfaceFigures(surface).intervals.count,
    surfaceFigures(surface).compositorWaits.count,
    exchanges.startup,
  ]).toEqual([0, 0, undefined]);
  expect(notices).toEqual([expect.stringMatching(/have no times/)]);
});

it('does not take a message that is quoted above a log for a part of it', async () => {
  const { clients } = await replayed(`It stops at wl_surface@6.commit()\n${LOG}`);
  expect(clients).toHaveLength(1);
  expectTheWindow(clients[0]);
});

it('ticks through a silence, and less often through a long one', async () => {
  const ticks = [];
  const sink = { name: 'ticks', event: ({ type, timeMs }) => type === 'tick' && ticks.push(timeMs) };
  await replayed(LOG + plain(3_600_000, true, 'wl_surface@6.commit()'), { sinks: [sink] });
  expect(ticks.slice(0, 3)).toEqual([1000, 2000, 3000]);
  expect(ticks.length).toBeLessThan(100);
});

describe('several connections', () => {
  const interleave = (a, b) => interleaved(a, b).join('\n');
  const labelled = (label) =>
    interleave(...[11, 12].map((id) => lines().map((line, index) => label(id, line, index))));

  it.each(
    Object.entries({
      'one after the other': [...lines(), ...lines(plain, 100)].join('\n'),
      'one after the other, the later first': [...lines(plain, 5000), ...lines()].join('\n'),
      "by the journal's pid": labelled((id, line, n) => `May 01 10:00:${10 + n} host app[${id}]: ${line}`),
      "by Compose's names": labelled((id, line) => `\x1b[36mapp-${id}  |\x1b[0m ${line}`),
      'by a name in brackets': labelled(
        (id, line, n) => `2024-05-01T10:00:${10 + n}.5Z [app${id}] INFO ${line}`,
      ),
      "by strace's pid": labelled((id, line) => `[pid  ${id}] ${line}`),
      "by GLib's name and pid": labelled((id, line) => `(app:${id}) ${line}`),
      'by a bare pid': labelled((id, line) => `${id}: ${line}`),
      "by grep's file names": labelled((id, line, n) => `run${id}.log:${n + 1}:${line}`),
      'by a field of JSON': labelled((id, line) =>
        JSON.stringify({ MESSAGE: line, _COMM: 'app', _PID: `${id}` }),
      ),
      'by name, when one comes whole after the other': ['a', 'b']
        .flatMap((name, index) => lines(plain, 9000 - 5000 * index).map((line) => `${name} | ${line}`))
        .join('\n'),
      "by weston-debug's pointer": labelled((id, _, n) =>
        lines(SPELLINGS["weston-debug's proto, across the new year"])[n].replace('aa10', `aa${id}`),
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
    expect(clientFigures(clients[1]).durations.roundtrip.count).toBe(1);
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
  ['a line over 1 MiB', `${LOG}${'x'.repeat(1_100_000)}`, /line 33 of the input is longer than 1 MiB/],
])('refuses %s', async (_, content, words) => {
  await expect(replayed(content, { chunkBytes: 65_536 })).rejects.toThrow(words);
});
