/** `npm run accuracy`: sets up what is missing, then delays real apps and compositors under wlhax. */
import { ensureSystemPackages } from './system-packages.mjs';
import { ensureTree } from './tree/build.mjs';
import { ensureBuilt, run } from './workspace.mjs';

const args = process.argv.slice(2);
ensureBuilt();
if (!args.includes('--score')) {
  if (!(await ensureSystemPackages(['unshare', 'ip', 'xz']))) process.exit(1);
  process.env.WLHAX_TREE = await ensureTree();
}
run(process.execPath, ['--import', 'tsx', 'test/accuracy/main.ts', ...args], { stdio: 'inherit' });
