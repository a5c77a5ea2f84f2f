/** Asks the real compositors what they offer an ordinary app, and writes the lists of `--simulate desktop=`. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './workspace.mjs';

const FILE = join(ROOT, 'libs/edits/src/scenarios/desktops.json');

/** Each desktop's compositor, as `tree.mjs` names it, its program, and the flag for its release of Debian. */
const DESKTOPS = {
  gnome: ['mutter', 'mutter'],
  plasma: ['kwin', 'kwin_wayland'],
  sway: ['sway', 'sway'],
  weston: ['weston', 'weston'],
  'gnome-43': ['mutter', 'mutter', '--debian-12'],
  'plasma-5.27': ['kwin', 'kwin_wayland', '--debian-12'],
  'sway-1.7': ['sway', 'sway', '--debian-12'],
  'weston-10': ['weston', 'weston', '--debian-12'],
};

/** @param {string[]} desktop */
function record([compositor, program, ...release]) {
  const command = [
    ...release,
    '--on',
    compositor,
    'sh',
    '-c',
    `PATH=$XDG_RUNTIME_DIR:$PATH ${program} --version && wayland-info`,
  ];
  const text = execFileSync(process.execPath, [join(ROOT, 'scripts/tree.mjs'), ...command], {
    encoding: 'utf8',
    env: { ...process.env, KEEP_PRIVILEGES: '1' },
  });
  const globals = [...text.matchAll(/^interface: '(\w+)',\s+version:\s+(\d+)/gm)];
  return {
    compositor: text.split('\n')[0].replace(' version', ''),
    globals: Object.fromEntries(globals.map(([, name, version]) => [name, Number(version)]).sort()),
  };
}

const lists = Object.fromEntries(Object.entries(DESKTOPS).map(([name, desktop]) => [name, record(desktop)]));
writeFileSync(FILE, `${JSON.stringify(lists, undefined, 2)}\n`);
for (const [name, { compositor, globals }] of Object.entries(lists))
  console.log(`${name}: ${compositor}, ${Object.keys(globals).length} globals`);
