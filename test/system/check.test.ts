import { desktop } from '../harness/desktops';
import { dist } from '../harness/resources';

const DEMO = ['node', dist('wlhax-demo.js')];
/** By bug: the scenario that shows it, and its result. */
const PLANTED = {
  hide: ['hide=wp_viewporter', 'crashed'],
  version: ['version=wl_seat:1', 'error'],
  desktop: ['desktop=gnome', 'crashed'],
  scale: ['scale=1.5', 'crashed'],
  size: ['size=100x100', 'crashed'],
  unplug: ['unplug', 'crashed'],
  hidden: ['hidden', 'hung'],
  'no-input': ['no-input', 'crashed'],
  'hold-buffers': ['hold-buffers', 'crashed'],
};

/** The rows that are not `ok`, and the count of all. */
async function check(place, args) {
  const { checks } = await place
    .proxy(['--check', '--compositor', 'sway', '--duration', '300ms', ...args])
    .report();
  const notable = checks.flatMap(({ scenario, result }) => (result === 'ok' ? [] : [[scenario, result]]));
  return { notable, count: checks.length };
}

it('passes a sound client in every scenario', async () => {
  const { notable, count } = await check(await desktop('sway'), [...DEMO, '--adaptive']);
  expect(notable).toEqual([
    ['hide=wl_subcompositor', 'requires'],
    ['desktop=sway', 'skipped'],
  ]);
  expect(count).toBeGreaterThan(20);
});

it('finds each planted bug in its own scenario, and not in the next', async () => {
  const place = await desktop('sway');
  const bugs = Object.keys(PLANTED);
  const found = {};
  for (let first = 0; first < bugs.length; first += 3) {
    const runs = bugs.slice(first, first + 3).map(async (bug, index) => {
      const only = [bug, bugs[(first + index + 1) % bugs.length]].map((one) => PLANTED[one][0]).join();
      found[bug] = (await check(place, ['--only', only, ...DEMO, '--bug', bug])).notable.flat();
    });
    await Promise.all(runs);
  }
  expect(found).toEqual(PLANTED);
});
