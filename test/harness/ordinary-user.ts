import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson, ROOT, start, tempDir } from './resources';

const IS_ROOT = process.getuid() === 0;
const NOBODY = ['setpriv', '--reuid', '65534', '--regid', '65534', '--clear-groups'];
/** Only root gets to a checkout in /root, so the checkout and Node are mounted where nobody does. */
const MOUNT = 'mount --bind "$1" repo && mount --bind "$2" node && shift 2 && exec "$@"';

/** The command, as nobody if we are root. It keeps its pid. */
export const unprivileged = (argv) => (IS_ROOT ? [...NOBODY, ...argv] : argv);

/** A folder in which `wlhax-proxy` runs without privilege, and leaves a report and a capture. */
export function ordinaryUser() {
  const dir = tempDir();
  const home = join(dir, 'home');
  for (const name of ['repo', 'home']) mkdirSync(join(dir, name));
  for (const path of [dir, home]) chmodSync(path, 0o777);
  writeFileSync(join(dir, 'node'), '');
  const command = (name) =>
    IS_ROOT
      ? [join(dir, 'node'), join(dir, 'repo/dist', name)]
      : [process.execPath, join(ROOT, 'dist', name)];
  const mounted = (argv) =>
    IS_ROOT ? ['unshare', '--mount', 'sh', '-c', MOUNT, 'sh', ROOT, process.execPath, ...argv] : argv;
  return {
    dir,
    demo: command('wlhax-demo.js'),
    capture: join(dir, 'run.wlhax'),
    /** @param wrap Goes around the proxy's command while it is still ours. */
    proxy(args, { env = {}, wrap = (argv) => argv } = {}) {
      const outputs = ['--report', 'live.json', '--record', 'run.wlhax'];
      const run = start(mounted(wrap(unprivileged([...command('wlhax-proxy.js'), ...outputs, ...args]))), {
        cwd: dir,
        env: { ...env, HOME: home },
      });
      const report = async () => (await run.exited, readJson(join(dir, 'live.json')));
      return { run, report, capture: join(dir, 'run.wlhax') };
    },
  };
}
