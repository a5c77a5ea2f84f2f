/** Asks the real compositors what they offer an ordinary app, and writes the lists of `--simulate desktop=`. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './workspace.mjs';

const FILE = join(ROOT, 'libs/edits/src/scenarios/desktops.json');

/** Each desktop's compositor, as `tree.mjs` names it, and its program. */
const DESKTOPS = {
  gnome: ['mutter', 'mutter'],
  plasma: ['kwin', 'kwin_wayland'],
  sway: ['sway', 'sway'],
  weston: ['weston', 'weston'],
};

/** @param {string[]} desktop */
function record([compositor, program]) {
  const command = ['--on', compositor, 'sh', '-c', `${program} --version && wayland-info`];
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
