import { Session } from '@wlhax/core';
import { scene } from '@wlhax/model/testing';
import { buildReport } from '@wlhax/report';
import { MessageLog } from './message-log';
import { open } from './testing/open-screen';

/** A replay that has ended. Unless it is `piped`, it can be read again. */
async function replayed(play, { piped = false } = {}) {
  const run = async (message) => {
    const session = new Session(play.source(), { sinks: [{ name: 'log', message }] });
    await session.run();
    return session;
  };
  const reread = async (take) => void (await run((message, { id }) => take(message, id)));
  const log = new MessageLog(piped ? undefined : reread);
  const session = await run((message, client) => log.add(message, client));
  const found = () => new Promise((resolve) => (log.onFound = () => resolve(undefined)));
  return { ...open(play, { log, recent: { report: buildReport(session) } }), found };
}

/** Moves down to the first row that matches. */
function moveTo({ screen, press }, pattern) {
  const selected = () =>
    screen
      .lines(80, 24)
      .slice(1, -2)
      .find((line) => line[0]?.style === 'inverse');
  for (let step = 0; step < 200; step++) {
    if (
      pattern.test(
        selected()
          .map(({ text }) => text)
          .join(''),
      )
    )
      return;
    press('j');
  }
  throw new Error(`no row matches ${pattern}`);
}

function twoApps() {
  const play = scene();
  play.toplevel({ appId: 'clock' }).animate({ frames: 3 });
  return play.toplevel({ appId: 'editor', title: 'my_notes.txt' }).animate({ frames: 4 });
}

it('goes from an object to the messages that name it, and back', async () => {
  const window = twoApps();
  const ui = await replayed(window.scene);
  ui.press('6');
  moveTo(ui, /wl_buffer#/);
  ui.press('m');
  const [, buffer] = /(wl_buffer#\d+) of client 2/.exec(ui.text());
  const rows = ui.rows(200).filter((row) => /[→←] /.test(row));
  expect(rows.filter((row) => !row.includes(buffer) || !/^ +[\d.]+ 2 /.test(row))).toEqual([]);
  expect(rows.join()).toMatch(/create_buffer.*attach.*release/);
  ui.press('ESCAPE');
  expect(ui.text()).toContain('Buffers 2');
  ui.press('1', 'm');
  expect(ui.text()).toContain('following · client 1');
});

it('goes from a buffer to its surface, also when that is folded away', async () => {
  const window = twoApps();
  const ui = await replayed(window.scene);
  ui.press('6');
  moveTo(ui, /Surfaces/);
  ui.press(' ');
  moveTo(ui, /wl_buffer#/);
  ui.press('ENTER', 'm');
  expect(ui.text()).toContain(`wl_surface#${window.id} of client 2`);
});

it('searches each tab for text, and stays on it', async () => {
  const { press, text, rows } = await replayed(twoApps().ack(77).scene);
  press('/', ...'wl_surface.commit', 'ENTER');
  expect(text()).toContain('No client matches');
  press('ESCAPE', '6', '/', ...'XDG_WM', 'ENTER');
  expect(text()).toMatch(/search: XDG_WM[^]*▾ Objects.*\n +▸ xdg_wm_base 1/);
  expect(text()).not.toContain('Buffers');
  press('3', '/', ...'77', 'ENTER');
  expect(text()).toMatch(/search: 77.*\n. error .* in 2:editor/);
  press('2', '/', ...'my_notes.txt', 'ENTER');
  expect(rows().slice(1, 4)).toEqual([
    '  following · text my_notes.txt',
    expect.stringContaining('set_title(title: "my_notes.txt")'),
    '',
  ]);
  press('/', 'CTRL_U', ...'.set_app_id(app_id=cl*)', 'ENTER');
  expect(rows().slice(2, 4)).toEqual([expect.stringContaining('"clock"'), '']);
});

describe('a message that is not among the last 4,096', () => {
  const long = () => scene().toplevel({ title: 'early' }).animate({ frames: 1000 }).scene;

  it('is found in a replay, with every other match', async () => {
    const { press, text, found, log } = await replayed(long());
    press('2', '/', ...'.set_title .frame', 'ENTER');
    expect(text()).toContain('searching the whole replay');
    await found();
    expect(log.entries()).toHaveLength(1001);
    press('g');
    expect(text()).toMatch(/paused · filter \.set_title \.frame\n.*"early"/);
  });

  it('is said to have gone where the input cannot be read again', async () => {
    const { press, text } = await replayed(long(), { piped: true });
    press('2', '/', ...'early', 'ENTER');
    expect(text()).toMatch(/[\d,]+ messages before [\d.]+ s have gone unsearched\n +No message matches/);
  });
});

it('keeps connections that never spoke out of the way', () => {
  const play = scene();
  play.toplevel({ appId: 'editor' });
  const silent = play.model.connect({ id: 9, process: 'probe' }, play.model.clients[0].objects, 0);
  const { press, text } = open(play);
  expect(text()).toMatch(/editor.*\n +1 connection never sent a message/);
  expect(text()).not.toContain(silent.app);
  press('a');
  expect(text()).toMatch(/9:probe[^]*9 +probe/);
});

it('shows the outcome, what was simulated, and on every tab how the command ended', async () => {
  const { scene: play } = twoApps();
  const records = [
    { type: 'launch', command: 1, program: 'editor', pid: 7 },
    { type: 'simulate', what: 'scale=1.5' },
    { type: 'exit', command: 1, signal: 'SIGSEGV' },
  ];
  for (const record of records) play.records.push({ ...record, timeMs: play.timeMs });
  const session = new Session(play.source());
  await session.run();
  const { press, rows, text } = open(play, {
    model: session.model,
    recent: { report: buildReport(session) },
  });
  for (const key of '2463') {
    press(key);
    expect(rows().slice(-3, -1).join('\n')).toMatch(
      /editor was killed by SIGSEGV.*\n FAILED .*SIMULATED scale=1\.5/,
    );
  }
  expect(text()).toMatch(
    /Outcome failed *\n +editor was killed by SIGSEGV[^]*Simulated by wlhax: scale=1\.5/,
  );
  press(':', ...'clear', 'ENTER', '1');
  expect(text()).not.toContain('SIGSEGV');
});
