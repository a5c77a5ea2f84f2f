import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { APPS } from '../accuracy/apps';
import { desktop } from '../harness/desktops';
import { until } from '../harness/resources';
import { inTurn } from './measure';
import { show } from './results';

const ROUNDS = 7;
const RUN_SECONDS = 7;
const STARTUP_FRAMES = 60;

/** Of the refreshes between the app's first frames and its last, how many showed no new one. */
function missedIn(log) {
  const shown = [...log.matchAll(/\.presented\(\d+, (\d+), (\d+), (\d+)/g)].slice(STARTUP_FRAMES);
  if (shown.length < 2) throw new Error(`the app showed too few frames: ${log.slice(-500)}`);
  const [first, last] = [shown[0], shown.at(-1)].map(
    ([, seconds, nanos]) => Number(seconds) * 1e9 + Number(nanos),
  );
  const refreshes = Math.round((last - first) / Number(shown[0][3]));
  return { refreshes, missed: refreshes - (shown.length - 1) };
}

/** GTK4's spinner on Mutter, by the feedback in its own log. */
export async function missedRefreshes() {
  const on = await desktop('mutter');
  on.proxy(['--listen', 'proxy']);
  await until(() => existsSync(join(on.dir, 'proxy')));
  const through = (display) => async () => {
    const app = ['timeout', String(RUN_SECONDS), ...APPS.gtk4()];
    await on.start(['sh', '-c', 'exec "$@" 2>log', 'sh', ...app], {
      WAYLAND_DISPLAY: display,
      WAYLAND_DEBUG: '1',
    }).exited;
    return missedIn(readFileSync(join(on.dir, 'log'), 'utf8'));
  };
  const results = await inTurn(ROUNDS, {
    'no proxy': through(on.env.WAYLAND_DISPLAY),
    wlhax: through('proxy'),
  });
  const percent = ({ missed, refreshes }) => (100 * missed) / refreshes;
  const worstDirect = Math.max(...results['no proxy'].map(percent));
  for (const [name, rounds] of Object.entries(results)) {
    const [missed, refreshes] = ['missed', 'refreshes'].map((key) =>
      rounds.reduce((sum, round) => sum + round[key], 0),
    );
    const all = percent({ missed, refreshes });
    show(
      name,
      `${all.toFixed(2)}% missed, ${missed} of ${refreshes}; by round ${rounds.map((round) => round.missed).join(' ')}`,
      name === 'wlhax' && "the direct rounds' range",
      all <= worstDirect,
    );
  }
}
