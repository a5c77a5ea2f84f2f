import { EditScript } from '../testing/edit-script';

it('lowers a version, and never raises one', () => {
  const script = new EditScript('version=wl_seat:5', 'version=wl_shm:9').globals({ wl_seat: 7, wl_shm: 1 });
  expect(script.toApp()).toEqual([
    'wl_registry#2.global(name: 1, interface: "wl_seat", version: 5)',
    'wl_registry#2.global(name: 2, interface: "wl_shm", version: 1)',
  ]);
});

it('refuses a bind above it, and only that', () => {
  const script = new EditScript('version=wl_seat:5').globals({ wl_seat: 7 }).skip();
  script.bind('wl_seat', { version: 5 });
  expect(script.refused).toBe(false);
  script.bind('wl_seat', { version: 6 });
  expect(script.toCompositor()).toHaveLength(1);
  expect(script.toApp()).toEqual([expect.stringContaining('have 5, wanted 6')]);
});
