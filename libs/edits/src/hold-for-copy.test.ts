import { holdForCopy } from './hold-for-copy';
import { EditScript } from './testing/edit-script';

const ZEROS = { fd: null, size: 0, offset: 0, width: 0, height: 0, stride: 0, format: 0 };

/** A frame is committed, and the compositor answers at once. */
function committed() {
  const progress = { copying: true, copied: false, giveUp: jest.fn(), delayed: jest.fn() };
  const script = new EditScript();
  const value = { ...progress, now: () => script.timeMs, hasCopied: () => progress.copied };
  script.editor.setEdits([{ what: 'hold', edit: holdForCopy, value }], 0);
  script.globals({ wl_compositor: 4, wl_shm: 1 });
  const surface = script.make(script.bind('wl_compositor'), 'create_surface');
  const buffer = script.make(
    script.make(script.bind('wl_shm'), 'create_pool', ZEROS),
    'create_buffer',
    ZEROS,
  );
  const callback = script.make(surface, 'frame');
  script.request(surface, 'attach', { buffer, x: 0, y: 0 }).request(surface, 'commit').skip();
  script.event(buffer, 'release').event(callback, 'done', { callback_data: 0 });
  return { script, progress, names: () => script.toApp().map((line) => /\.(\w+)/.exec(line)[1]) };
}

it('holds a release, and the frame callback behind it, until the buffer has been copied', () => {
  const { script, progress, names } = committed();
  script.wait(3);
  expect(names()).toEqual([]);
  progress.copied = true;
  script.wait(1);
  expect([names(), progress.giveUp.mock.calls.length]).toEqual([['release', 'done'], 0]);
});

it('gives up within one refresh, and says so', () => {
  const { script, progress, names } = committed();
  script.wait(16);
  expect([names(), progress.giveUp.mock.calls]).toEqual([['release', 'done'], [[0]]]);
  expect(progress.delayed).toHaveBeenCalledWith(0);
});
