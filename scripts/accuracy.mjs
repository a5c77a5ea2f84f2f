/** `npm run accuracy`: sets up what is missing, then freezes real apps and compositors under wlhax. */
import { ACCURACY_NEEDS } from './packages.mjs';
import { ensureSystemPackages } from './system-packages.mjs';
import { ensureBuilt, run } from './workspace.mjs';

ensureBuilt();
if (!(await ensureSystemPackages(ACCURACY_NEEDS))) process.exit(1);
run(process.execPath, ['--import', 'tsx', 'test/accuracy/main.ts', ...process.argv.slice(2)], {
  stdio: 'inherit',
});
