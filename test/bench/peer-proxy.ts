import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { start, tempDir, until } from '../harness/resources';

const FOLDER = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'wlhax/wl-proxy');

/** Builds wl-proxy once, in the user's cache. Returns what starts one, or undefined where there is no `cargo`. */
export function peerProxy() {
  if (spawnSync('cargo', ['--version']).error) {
    console.log('  With no cargo here, wl-proxy is left out.');
    return undefined;
  }
  cpSync(join(__dirname, 'wl-proxy'), FOLDER, { recursive: true, preserveTimestamps: true });
  const { status } = spawnSync('cargo', ['build', '--release', '--quiet', '--target-dir', 'target'], {
    cwd: FOLDER,
    stdio: [0, 2, 2],
  });
  if (status !== 0) throw new Error('wl-proxy did not build');
  return async (upstream) => {
    const dir = tempDir();
    const run = start([join(FOLDER, 'target/release/wl-proxy-baseline')], {
      env: { XDG_RUNTIME_DIR: dir, WAYLAND_DISPLAY: upstream },
    });
    await until(() => run.stdout.endsWith('\n'));
    return { run, socket: join(dir, run.stdout.trim()) };
  };
}
