/**
 * `node scripts/tree.mjs [--debian-12] [--on COMPOSITOR] COMMAND…` runs a command among today's desktops, as an ordinary user, in
 * namespaces of its own. With no command, it prints where they are.
 */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ensureOldTree, ensureTree } from './tree/build.mjs';
import { ROOT } from './workspace.mjs';

const FOREIGN = /^(WAYLAND_|XDG_|DISPLAY|SWAYSOCK|DBUS_|NODE_|TMPDIR)/;

const args = process.argv.slice(2);
const old = args[0] === '--debian-12' && args.shift();
const compositor = args[0] === '--on' ? args.splice(0, 2)[1] : 'none';
const tree = await (old ? ensureOldTree() : ensureTree());
if (args.length === 0) console.log(tree);
else {
  const checkout = join(ROOT, '.').replace(/\/$/, '');
  const script = (/** @type {string} */ name) => ['sh', join(checkout, 'scripts/tree', name)];
  const asUser = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !FOREIGN.test(name)));
  const { status } = spawnSync(
    'setpriv',
    [
      ...['--pdeathsig', 'KILL', 'unshare', ...asUser, '--pid', '--kill-child', '--mount-proc', '--net'],
      ...[...script('enter.sh'), tree, checkout, process.execPath],
      ...[...script('session.sh'), compositor, ...args],
    ],
    { stdio: 'inherit', env: { ...env, LANG: 'C.UTF-8', WLHAX_ENTERING: asUser.length ? 'user' : 'root' } },
  );
  process.exit(status ?? 1);
}
