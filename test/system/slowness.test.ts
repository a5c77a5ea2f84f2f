/** Slow input and steady slowness, with real input and a real toolkit. */
import { join } from 'node:path';
import { replay, Session } from '@wlhax/api';
import { desktop } from '../harness/desktops';
import { untilProfiling } from '../harness/recorded';
import { sleep, until } from '../harness/resources';
import { input, KEY } from '../harness/window-control';

const PROTOCOLS = '/usr/share/wayland-protocols/stable';

it.each(['sway', 'mutter'])("agrees with a client's own clock on input to screen, on %s", async (name) => {
  const on = await desktop(name);
  const scan = (protocol) =>
    `wayland-scanner client-header ${PROTOCOLS}/${protocol}/${protocol}.xml ${protocol}.h && ` +
    `wayland-scanner private-code ${PROTOCOLS}/${protocol}/${protocol}.xml ${protocol}.c`;
  await on.run(['sh', '-c', `${scan('xdg-shell')} && ${scan('presentation-time')}`]);
  const sources = [join(__dirname, 'timed-keys.c'), 'xdg-shell.c', 'presentation-time.c'];
  await on.run(['cc', '-I.', '-o', 'timed-keys', ...sources, '-lwayland-client']);
  const user = await input(on);
  const proxy = on.proxy(['--', './timed-keys']);
  await until(() => proxy.run.stderr.includes('focused'));
  await user.moveTo(320, 240);
  await sleep(800);
  const own = () => proxy.run.stdout.split('\n').filter(Boolean).map(Number);
  for (let count = 1; count <= 12; count++) {
    await (count % 3 === 0 ? user.click() : user.press(KEY.a));
    await until(() => own().length === count);
    await sleep(150);
  }
  const { clients } = await proxy.stop();
  const seen = [];
  const event = (one) => void (one.input && seen.push(one.input));
  await new Session(await replay(proxy.capture), { sinks: [{ name: 'inputs', event }] }).run();

  expect(seen.map(({ kind }) => kind).join()).toBe(Array(4).fill('key,key,button').join());
  expect(clients[0].inputToScreenMs.count).toBe(12);
  // The client reads its clock when it is next given a CPU, which now and then is late.
  const errorsMs = own().map((ownMs, index) => Math.abs(seen[index].totalMs - ownMs));
  expect(errorsMs.toSorted((a, b) => a - b)[8]).toBeLessThan(1);
});

describe('a GTK app with a planted fault', () => {
  async function warningsOf(mode, use) {
    const on = await desktop('sway');
    const libraries = ['libgtk-3.so.0', 'libgobject-2.0.so.0', 'libglib-2.0.so.0', 'libcairo.so.2'];
    const source = join(__dirname, 'planted-gtk.c');
    await on.run(['cc', '-O2', '-g', '-o', 'planted', source, ...libraries.map((one) => `-l:${one}`)]);
    const user = await input(on);
    const proxy = on.proxy(['--profile', '--feedback', '--', './planted', mode]);
    await until(async () => (await on.run(['swaymsg', '-t', 'get_tree'])).includes('"app_id": "planted"'));
    await untilProfiling(proxy.capture);
    await use(user);
    const { findings } = await proxy.stop();
    return findings.filter(({ severity, rule }) => severity !== 'info' && rule !== 'stutter');
  }

  it('has its slow keys named, with what it did', async () => {
    const warnings = await warningsOf('keys', async (user) => {
      for (let count = 0; count < 8; count++) await user.press(KEY.a).then(() => sleep(400));
    });
    expect(warnings).toMatchObject([{ rule: 'slow-input', count: 8 }]);
    expect(warnings[0].message).toMatch(/running, \d+% of that in reflow_paragraphs/);
    expect(warnings[0].message).toMatch(/blocked in usleep.*from load_thumbnail/);
  });

  it('has its slow frames named, with their function', async () => {
    expect(await warningsOf('steady', () => sleep(5500))).toMatchObject([
      { rule: 'slow-frames', message: expect.stringMatching(/fps .*60 Hz.* in reflow_paragraphs/) },
    ]);
  });

  it('gets no warning for capping its own rate', async () => {
    expect(await warningsOf('capped', () => sleep(5500))).toEqual([]);
  });
});
