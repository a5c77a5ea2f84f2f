import fc from 'fast-check';
import { surfaceFigures } from '@wlhax/model';
import { UserError } from '@wlhax/sys';
import { arrow, interleaved, millis, plain, spelt, windowScript, wrapped } from '../testing/log-script';
import { replayed } from '../testing/replay';

const SCRIPT = windowScript(40, [12, 25]);
const LOG = spelt(SCRIPT, 500_000);
const FRAMES = windowScript(12).slice(14);

async function read(lines) {
  const result = await replayed(lines.join('\n'));
  const timers = result.clients.flatMap(({ drawingSurfaces }) => drawingSurfaces.map(surfaceFigures));
  return {
    ...result,
    durationMs: result.session.model.timeMs,
    errors: result.findings.filter(({ severity }) => severity === 'error').map(({ message }) => message),
    rules: result.findings.map(({ rule }) => rule),
    intervals: [...new Set(timers.flatMap(({ intervals }) => [intervals.percentile(0), intervals.max]))]
      .filter((ms) => ms !== undefined)
      .map(Math.round),
  };
}

describe('two pastes', () => {
  const pastes = (between, stepMs) => [
    ...spelt(FRAMES, 900_000),
    ...between,
    ...spelt(FRAMES, 900_000 + stepMs),
  ];

  it.each([
    ...[
      '...',
      '> […]',
      '<snip>',
      '--',
      '-----8<-----',
      '(300 similar lines omitted)',
      '```\nThen I click.\n```',
      'and a bit later:',
      '',
    ].map((mark) => [mark, 8000]),
    ['app[12]: Suppressed 4012 messages', 8000],
    ['nothing', -200_000],
    ['nothing', -300],
  ])('with %j between them and %d ms apart, have no time between them', async (mark, stepMs) => {
    const { intervals, durationMs, rules } = await read(pastes(mark === 'nothing' ? [] : [mark], stepMs));
    expect([new Set(intervals), Math.round(durationMs), rules]).toEqual([new Set([16]), 2 * 188, []]);
  });

  it('have no time between them when a third goes back to the later time', async () => {
    const { intervals, durationMs } = await read([...pastes([], -5000), ...spelt(FRAMES, 904_000)]);
    expect([new Set(intervals), Math.round(durationMs)]).toEqual([new Set([16]), 3 * 188]);
  });

  it.each(['Loading textures...', 'dropped frame 12', '\n(app:12): Gtk-WARNING **: 10:00:00.000: no theme'])(
    "are one run if only the app's own %j is between them",
    async (output) => {
      expect(Math.round((await read(pastes([output], 500))).durationMs)).toBe(688);
    },
  );
});

it.each([
  ['requests', (line) => line.includes('->')],
  ['events', (line) => !line.includes('->')],
  ['wl_surface', (line) => line.includes('wl_surface')],
  ['xdg_ and commit', (line) => /xdg_|commit/.test(line)],
  ['xdg_', (line) => line.includes('xdg_')],
  ['all but commit', (line) => !line.includes('commit')],
  ['all but configure', (line) => !line.includes('configure')],
  ['all but buffers', (line) => !/wl_buffer@\d+\.|create_buffer/.test(line)],
  ['all but callbacks', (line) => !/wl_callback@\d+\.|delete_id/.test(line)],
  ['all but delete_id', (line) => !line.includes('delete_id')],
])('accuses nobody in a log filtered to %s', async (_, keeps) => {
  const { rules, intervals, clients } = await read(LOG.filter(keeps));
  expect([rules, intervals.filter((ms) => ms !== 16), clients[0].complete]).toEqual([[], [], true]);
});

it('takes no id that is destroyed again for a violation, in a log of only destructors', async () => {
  const log = spelt(windowScript(10, [2, 4, 6, 8])).filter((line) => line.includes('destroy'));
  expect((await read(log)).rules).toEqual([]);
});

it('misses no pong in a log of only events', async () => {
  const ping = [[0, false, 'xdg_wm_base@5.ping(1)']];
  const log = spelt([...ping, ...windowScript(300).filter(([, sent]) => !sent)]);
  expect((await read(log)).rules).toEqual([]);
});

it('does not take feedback after a cut for the answer to a request before it', async () => {
  const script = windowScript(200).flatMap(([timeMs, sent, text]) => [
    ...(text.includes('attach')
      ? [[timeMs, true, 'wp_presentation@20.feedback(wl_surface@6, new id wp_presentation_feedback@12)']]
      : []),
    ...(text.includes('delete_id')
      ? [
          [timeMs, false, 'wl_display@1.delete_id(12)'],
          [
            timeMs,
            false,
            `wp_presentation_feedback@12.presented(0, ${Math.floor(timeMs / 1000)}, ${(timeMs % 1000) * 1e6}, 16000000, 0, 0, 0)`,
          ],
        ]
      : []),
    [timeMs, sent, text],
  ]);
  const lines = spelt(script.slice(14));
  const [from, to] = [30, 150].map((frame) => 9 * frame + 4);
  const { rules, clients } = await read([...lines.slice(0, from), '...', ...lines.slice(to)]);
  expect([rules, Math.round(surfaceFigures(clients[0].drawingSurfaces[0]).shownIntervals.max)]).toEqual([
    [],
    16,
  ]);
});

it('measures nothing across a line that was damaged', async () => {
  const damaged = LOG.map((line, index) =>
    index === 11 || index === 28 ? `${line.slice(0, -1)}warning: oops` : line,
  );
  const { rules, intervals } = await read(damaged);
  expect([rules, new Set(intervals)]).toEqual([[], new Set([16])]);
});

it('still finds a violation after a cut, and before a last line that is cut short', async () => {
  const ack = plain(501_000, true, 'xdg_surface@7.ack_configure(3)');
  const scale = plain(501_000, true, 'wl_surface@6.set_buffer_scale(0)');
  expect((await read([...LOG, ack, ack.slice(0, -2)])).rules).toEqual(['bad-configure-serial']);
  expect((await read([...LOG.slice(0, 20), '...', scale])).errors).toEqual([expect.stringMatching(/scale/)]);
});

it('marks an excerpt incomplete in which two clients use the same ids', async () => {
  const both = [...FRAMES, ...FRAMES.map(([timeMs, ...rest]) => [timeMs + 5, ...rest])].sort(
    (a, b) => a[0] - b[0],
  );
  const { clients, rules } = await read(spelt(both));
  expect([clients.map(({ complete }) => complete), rules]).toEqual([[false], []]);
});

describe('a correct log', () => {
  const scripts = fc
    .uniqueArray(fc.integer({ min: 1, max: 6 }), { maxLength: 3 })
    .map((at) => windowScript(10, at));
  const spellings = fc.constantFrom(
    plain,
    (timeMs, sent, text) => `[${millis(timeMs)}] {Default Queue} ${arrow(sent)}${text.replaceAll('@', '#')}`,
    (timeMs, sent, text) => plain(timeMs, !sent, text),
  );
  const logs = fc.tuple(scripts, spellings).map(([script, spell]) => spelt(script, 7000, spell));
  const place = fc.nat(95);

  it('gains no error and no other interval when it is cut', async () => {
    const property = fc.asyncProperty(
      logs,
      fc.array(place, { minLength: 4, maxLength: 4 }),
      fc.boolean(),
      async (log, places, swap) => {
        const [a, b, c, d] = places.sort((one, other) => one - other);
        const parts = [log.slice(a, b), log.slice(c, d)];
        fc.pre(parts.flat().length > 0);
        const { errors, intervals } = await read(
          swap ? [...parts[1], '[...]', ...parts[0]] : [...parts[0], '...', ...parts[1]],
        );
        expect(errors).toEqual([]);
        // The window's first, empty commit may seem to show a buffer that the other paste attached.
        if (!swap || a > 8) expect(intervals.filter((ms) => ms !== 16)).toEqual([]);
      },
    );
    await fc.assert(property, { seed: 12, numRuns: 200 });
  });

  it('gains no error when it is filtered', async () => {
    const words = fc.subarray(
      [
        '->',
        'wl_surface',
        'xdg_',
        'wl_buffer',
        'wl_callback',
        'wl_display',
        'wl_shm',
        'wl_registry',
        'configure',
      ],
      { minLength: 1, maxLength: 3 },
    );
    const property = fc.asyncProperty(logs, words, fc.boolean(), async (log, chosen, keep) => {
      const lines = log.filter((line) => chosen.some((word) => line.includes(word)) === keep);
      fc.pre(lines.length > 0);
      expect((await read(lines)).errors).toEqual([]);
    });
    await fc.assert(property, { seed: 13, numRuns: 200 });
  });

  it('gains no error when it is mixed with another', async () => {
    const property = fc.asyncProperty(logs, place, place, async (log, a, b) => {
      const length = log.length - Math.max(a, b);
      fc.pre(length > 20);
      const [first, second] = [a, b].map((start) => log.slice(start, start + length));
      const stamped = second.map((line, index) => first[index].slice(0, 13) + line.slice(13));
      expect((await read(interleaved(first, stamped))).errors).toEqual([]);
    });
    await fc.assert(property, { seed: 14, numRuns: 100 });
  });

  it('reads the same when it is wrapped', async () => {
    const property = fc.asyncProperty(logs, fc.integer({ min: 24, max: 100 }), async (log, width) => {
      const [whole, rows] = [await read(log), await read(wrapped(log, width))];
      expect([rows.texts, rows.notices]).toEqual([whole.texts, []]);
    });
    await fc.assert(property, { seed: 15, numRuns: 60 });
  });

  it('is read or refused, whatever is done to it', async () => {
    const insert = fc.oneof(
      fc.string(),
      fc.constantFrom(
        '\n',
        '\n...\n',
        '"',
        '\\n',
        ', ',
        '(',
        ')',
        '@',
        '9999999999',
        'nil',
        '-',
        '\0',
        'array[99999]',
        '0',
        'x[1]: ',
        ': error 1: ',
      ),
    );
    const whole = spelt(windowScript()).join('\n');
    let count = 0;
    const edits = fc.array(fc.tuple(fc.nat(whole.length), fc.nat(12), insert), {
      maxLength: 30,
      size: 'max',
    });
    const property = fc.asyncProperty(edits, async (changes) => {
      const text = changes.reduce(
        (log, [at, removed, added]) => log.slice(0, at) + added + log.slice(at + removed),
        whole,
      );
      try {
        for (const { incomplete = '' } of (await replayed(text)).clients)
          expect(incomplete).not.toMatch(/wlhax failed/);
        count++;
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
      }
    });
    await fc.assert(property, { seed: 6, numRuns: 300 });
    expect(count).toBeGreaterThan(250);
  });
});

it('keeps a bounded number of connections open, however many processes a log names', async () => {
  let [open, most] = [0, 0];
  const count = ({ type }) =>
    (most = Math.max(most, (open += type === 'open' ? 1 : type === 'close' ? -1 : 0)));
  const lines = Array.from(
    { length: 1500 },
    (_, pid) => `app[${pid}]: ${plain(pid, true, 'wl_surface@3.commit()')}`,
  );
  await replayed(lines.join('\n'), { sinks: [{ name: 'count', record: count }] });
  expect([open, most]).toEqual([0, 128]);
});
