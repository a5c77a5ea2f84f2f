import { desktopsOf, parsePattern, plan } from './plan';

const APP = {
  bound: new Map([
    ['wl_compositor', 4],
    ['xdg_wm_base', 1],
    ['wl_seat', 5],
    ['wp_viewporter', 1],
  ]),
  drew: true,
  hasInputDevices: false,
  outputSize: { width: 800, height: 600 },
};

const tried = (choice, app = APP) =>
  plan(app, choice).flatMap(({ scenario, skip }) => (skip ? [] : scenario));

it('by default hides only what a real desktop lacks, and lowers a version only to the oldest in use', () => {
  const app = {
    ...APP,
    bound: new Map([...APP.bound, ['wl_compositor', 6], ['zxdg_decoration_manager_v1', 1]]),
  };
  const ofGlobals = (choice) => tried(choice, app).filter((scenario) => /^(hide|version)=/.test(scenario));
  expect(ofGlobals({})).toEqual(['hide=zxdg_decoration_manager_v1', 'version=wl_compositor:4']);
  expect(desktopsOf('hide=zxdg_decoration_manager_v1')).toEqual(['gnome', 'weston', 'gnome-43', 'weston-10']);
  expect(ofGlobals({ only: ['all'] })).toEqual(
    expect.arrayContaining(['hide=wl_seat', 'version=wl_compositor:1']),
  );
});

it('by name, hides what is optional, and lowers what was bound above version 1', () => {
  expect(tried({ only: ['hide', 'version', 'size'] })).toEqual([
    'hide=wl_seat',
    'hide=wp_viewporter',
    'version=wl_compositor:1',
    'version=wl_seat:1',
    'size=100x100',
    'size=401x301',
    'size=800x600',
  ]);
});

it('skips what cannot touch the app', () => {
  expect(tried({})).not.toContain('no-input');
  expect(tried({}, { ...APP, hasInputDevices: true })).toContain('no-input');
  expect(tried({}, { ...APP, drew: false }).join(' ')).not.toMatch(/scale|size|unplug|hidden|hold/);
});

it('chooses by name and pattern, takes a scenario of the user, and does not take hidden for hide', () => {
  expect(tried({ only: ['hide', 'scale=1.75', 'hidden'], skip: ['hide=wp_*'] })).toEqual([
    'hide=wl_seat',
    'scale=1.75',
    'hidden',
  ]);
});

it.each([
  ['unplg', /nearest is "unplug"/],
  ['hdie=wp_*', /nearest is "hide"/],
  ['hide=wl_subcompositr', /nearest is "wl_subcompositor"/],
])('refuses %s, and names the nearest', (pattern, words) => {
  expect(() => parsePattern(pattern)).toThrow(words);
});
