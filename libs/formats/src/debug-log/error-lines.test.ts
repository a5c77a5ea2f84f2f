import { plain, spelt, windowScript, wrapped } from '../testing/log-script';
import { replayed } from '../testing/replay';

const LOG = spelt(windowScript());
const TEXT = 'the serial (77) is not one that this surface was ever sent';
const MESSAGE = plain(60, false, `wl_display@1.error(xdg_surface@7, 4, "${TEXT}")`);
const PLAIN = `xdg_surface@7: error 4: ${TEXT}`;
const GTK = 'Gdk-Message: 14:24:03.514: Error 71 (Protokollfehler) dispatching to Wayland display.';

async function findings(lines) {
  const result = await replayed(lines.join('\n'));
  return result.findings.map(({ rule, severity, message }) => ({ rule, severity, message }));
}

const error = (words) => ({
  rule: 'protocol-error',
  severity: 'error',
  message: expect.stringMatching(words),
});
const NAMED = error(/invalid_serial on xdg_surface#7/);

describe.each([
  ['alone', []],
  ['at the end of a log', LOG],
])('%s', (_, log) => {
  it.each([
    PLAIN,
    `[1234:1234:0101/120000.1:ERROR:wayland_event_watcher.cc(78)] libwayland: ${PLAIN.replace('@', '#')}`,
    `Error: Protocol error 4 on object xdg_surface@7: ${TEXT}`,
    'Protocol error 4 on object xdg_surface@7',
    `called \`Result::unwrap()\` on an \`Err\` value: Protocol(ProtocolError { code: 4, object_id: 7, object_interface: "xdg_surface", message: "${TEXT}" })`,
    'ERROR: Wayland protocol error 4 on interface xdg_surface@7.',
    `Loading 100%done${PLAIN}`,
    `${plain(60, true, 'wl_surface@6.commit()')}${PLAIN}`,
    `${plain(60, true, 'wl_surface@6.damage(0, ')}${PLAIN}`,
    `${PLAIN}${plain(60, true, 'wl_surface@6.commit()')}`,
    JSON.stringify({ log: `${PLAIN}\n` }),
    MESSAGE.replace(/\[.*?\] /, ''),
    MESSAGE.slice(0, -20),
    wrapped([`Some app: a long prefix: ${PLAIN}`], 40).join('\n'),
  ])('names the error in %s', async (line) => {
    expect(await findings([...log, line])).toEqual([NAMED]);
  });

  it.each([
    GTK,
    'The Wayland connection experienced a fatal error: Protocol error',
    'The Wayland connection experienced a fatal error (Protocol error)',
    '[destroyed object]: error 3: too late',
    MESSAGE.slice(0, 40),
  ])('reports the error that %s does not name', async (line) => {
    expect(await findings([...log, line])).toEqual([error(/./)]);
  });

  it.each([
    'error marshalling arguments for attach (signature ?oii): null value passed for arg 0',
    'The Wayland connection experienced a fatal error: Too many open files',
    'Gdk-Message: 10:23:50.928: Error reading events from display: Broken pipe',
  ])('warns of %s', async (line) => {
    expect(await findings([...log, line])).toEqual([
      expect.objectContaining({ rule: 'error-line', severity: 'warning' }),
    ]);
  });
});

it.each(
  Object.entries({
    'printed three ways': [...LOG, MESSAGE, PLAIN, GTK],
    'quoted above its log': ['It dies with', GTK, PLAIN, 'and here is the log:', ...LOG, MESSAGE],
    'printed two ways, with no log': [GTK, PLAIN],
    'wrapped at a parenthesis of its text': [...LOG, ...MESSAGE.split(/(?<=77\))/)],
    'whose object wayland-rs names only in the next line': [
      `[ 1.000][rs] <- wl_display@1.error, (7, 4, Some("${TEXT}"))`,
      `Protocol error 4 on object xdg_surface@7: ${TEXT}`,
    ],
    "in a wayland-rs compositor's log": [
      `[ 1.000][rs] -> wl_display@1.error(xdg_surface@7[2], 4, Some("${TEXT}"))`,
    ],
  }),
)('reports once an error %s', async (_, lines) => {
  expect(await findings(lines)).toEqual([NAMED]);
});

it('gives an error line to the process that printed it', async () => {
  const lines = [11, 12].flatMap((pid) => LOG.map((line) => `app[${pid}]: ${line}`));
  const { clients } = await replayed([...lines, `app[11]: ${PLAIN}`, `other[13]: ${GTK}`].join('\n'));
  expect(clients.map(({ pid, protocolError }) => [pid, protocolError !== undefined])).toEqual([
    [11, true],
    [12, false],
    [13, true],
  ]);
});

it("finds no error in a title, or in other libraries' complaints", async () => {
  const lines = [
    plain(60, true, `xdg_toplevel@8.set_title("${PLAIN}")`),
    'libEGL warning: wayland-egl: could not open /dev/dri/card0 (error 13)',
    'handshake failed: SSL protocol error',
  ];
  expect(await findings([...LOG, ...lines])).toEqual([]);
});

it.each([
  [
    ['listener function for opcode 2 of wl_surface is NULL'],
    /aborted the client.*wl_surface.preferred_buffer_scale .event 2, since version 6/,
  ],
  [
    ["interface 'wl_output' has no event 4", 'Error 22 (Invalid argument) dispatching to Wayland display.'],
    /sent wl_output.name/,
  ],
  [['listener function for opcode 10 of wl_surface is NULL'], /compositor's libwayland.*wl_surface.offset/],
  [["interface 'private_thing' has no event 1"], /event 1 of private_thing/],
])('names the message that had no handler in %j', async (lines, words) => {
  for (const log of [[], LOG])
    expect(await findings([...log, ...lines])).toEqual([{ ...error(words), rule: 'missing-listener' }]);
});

describe("a compositor's full buffer", () => {
  const full = (size) => `shell[5]: WL: Data too big for buffer (${size} > 4096).`;
  const DROPPED = 'shell[5]: WL: error in client communication (pid 11)';

  it.each([
    ['alone', []],
    ["after that client's log", LOG.map((line) => `app[11]: ${line}`)],
  ])('is put down to the client that it cut off, %s', async (_, log) => {
    const lines = [
      ...log,
      full('4092 + 8'),
      full('4092 + 12'),
      DROPPED,
      'app[11]: Lost connection to Wayland compositor.',
    ];
    const { clients, findings } = await replayed(lines.join('\n'));
    expect(clients.map(({ pid }) => pid)).toEqual([11]);
    expect(findings[0]).toMatchObject({
      rule: 'cut-off',
      severity: 'error',
      message: expect.stringMatching(/pid 11, which was not reading/),
    });
  });

  it('blames no reader for one message that is too long, and no client without a pid', async () => {
    expect(await findings([full('0 + 5000'), DROPPED])).toMatchObject([
      { message: expect.stringMatching(/one message of 5000 bytes/) },
    ]);
    expect(await findings([full('4092 + 8')])).toMatchObject([
      { severity: 'warning', message: expect.stringMatching(/one side was not reading/) },
    ]);
  });
});

describe("a compositor's line about a message that it rejected", () => {
  const DROPPED = '[10:00:00.000] libwayland: error in client communication (pid 11)';
  const INVALID = 'wl_display@1: error 1: invalid arguments for wl_surface@6.attach';
  const UNKNOWN = 'unknown object (40), message attach(?oii)';
  const flipped = spelt(windowScript().map(([timeMs, sent, text]) => [timeMs, !sent, text]));

  it.each([
    [UNKNOWN, /attach names object 40, which does not exist/],
    [
      'file descriptor expected, object (4), message create_pool(nhi)',
      /create_pool arrived without its file descriptor/,
    ],
    ['invalid object (9), type (wl_buffer), message attach(?oii)', /object 9, which has the wrong interface/],
    ['NULL string received on non-nullable type, message set_title(s)', /set_title has a null string/],
    ['not a valid new object id (90), message frame(n)', /frame creates object 90/],
    ['message too short, object (6), message attach(?oii)', /shorter than its signature/],
    ['error marshalling arguments for keymap: dup failed: Too many open files', /keymap could not be sent/],
  ])('explains %s', async (line, words) => {
    const message = expect.stringMatching(words);
    expect(await findings([line, DROPPED])).toEqual([{ rule: 'cut-off', severity: 'error', message }]);
    expect(await findings([line])).toEqual([{ rule: 'error-line', severity: 'warning', message }]);
  });

  it.each(
    Object.entries({
      "before the client's line": [
        [UNKNOWN, DROPPED, INVALID],
        ['cut-off', 'protocol-error'],
      ],
      "after the client's log": [
        [...LOG, INVALID, UNKNOWN, DROPPED],
        ['cut-off', 'protocol-error'],
      ],
      "before the client's log": [
        [UNKNOWN, DROPPED, ...LOG, INVALID],
        ['cut-off', 'protocol-error'],
      ],
      "in the compositor's own log": [[...flipped, UNKNOWN, DROPPED], ['cut-off']],
      'with no cause': [[...LOG, INVALID, DROPPED], ['protocol-error']],
    }),
  )('makes no second client %s', async (_, [lines, rules]) => {
    const { clients, findings } = await replayed(lines.join('\n'));
    expect([clients.length, findings.map(({ rule }) => rule).sort()]).toEqual([1, rules]);
  });

  it('is not about a client whose log goes on, or that has another pid', async () => {
    for (const lines of [
      [...LOG.slice(0, 16), UNKNOWN, DROPPED, ...LOG.slice(16)],
      [...LOG.map((line) => `app[12]: ${line}`), UNKNOWN, DROPPED],
    ])
      expect((await replayed(lines.join('\n'))).findings).toMatchObject([{ rule: 'cut-off', client: 2 }]);
  });
});

it.each([
  'warning: queue "egl" 0x5500aa10 destroyed while proxies still attached:',
  'failed to read client connection (pid 11)',
])('gives only info for %s, which is usual at exit', async (line) => {
  expect(await findings([...LOG, line])).toMatchObject([{ rule: 'error-line', severity: 'info' }]);
});
