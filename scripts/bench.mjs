/** `npm run bench`: sets up what is missing, then runs the benchmarks, or those named. */
import { ensureSystemPackages } from './system-packages.mjs';
import { ensureBuilt, run } from './workspace.mjs';

ensureBuilt();
if (
  !(await ensureSystemPackages([
    'cc',
    'tmux',
    'weston',
    'weston-simple-shm',
    'sway',
    'foot',
    'gtk4-demo',
    'chromium',
    'unshare',
    'ip',
  ]))
)
  process.exit(1);
run(process.execPath, ['--import', 'tsx', 'test/bench/main.ts', ...process.argv.slice(2)], {
  stdio: 'inherit',
});
