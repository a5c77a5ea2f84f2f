import { EditScript } from '../testing/edit-script';

const OFFERED = { wl_compositor: 6, wl_seat: 7 };

it('keeps a global from the app, and also its removal', () => {
  const script = new EditScript('hide=wl_seat').globals(OFFERED);
  script.event(script.registry, 'global_remove', { name: 2 });
  expect(script.toApp()).toEqual(['wl_registry#2.global(name: 1, interface: "wl_compositor", version: 6)']);
});

it('refuses a bind of what it hid, as a compositor would', () => {
  const script = new EditScript('hide=wl_seat').globals(OFFERED).skip();
  script.bind('wl_seat');
  expect(script.toCompositor()).toEqual([]);
  expect(script.toApp()).toEqual([
    expect.stringMatching(/^wl_display#1.error\(.*invalid global wl_seat \(2\)/),
  ]);
  expect(script.refused).toBe(true);
});

it('takes a global from a running app, and gives it back under a new name', () => {
  const script = new EditScript().globals(OFFERED).skip();
  expect(script.start('hide=wl_seat').toApp()).toEqual(['wl_registry#2.global_remove(name: 2)']);
  expect(script.stop().toApp()).toEqual([
    'wl_registry#2.global(name: 1000000, interface: "wl_seat", version: 7)',
  ]);
  script.bind('wl_seat', { name: 1_000_000 });
  expect(script.toCompositor()).toEqual([expect.stringContaining('bind(name: 2, interface: "wl_seat"')]);
  script.event(script.registry, 'global_remove', { name: 2 });
  expect(script.toApp()).toEqual(['wl_registry#2.global_remove(name: 1000000)']);
});

it('lets a bind pass that crossed the removal', () => {
  const script = new EditScript().globals(OFFERED).start('hide=wl_seat').skip();
  script.bind('wl_seat');
  expect(script.toCompositor()).toHaveLength(1);
  expect(script.refused).toBe(false);
});
