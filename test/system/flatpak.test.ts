import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DESKTOPS, desktop, type Desktop } from '../harness/desktops';
import { childrenOf } from '../harness/processes';
import { sleep, until } from '../harness/resources';

const APP = 'org.example.Shm';

/** A runtime of a few programs and their libraries, and an app that runs on it, installed for the user. */
const INSTALL = `set -eu
arch=$(flatpak --default-arch)
mkdir -p runtime/usr/bin runtime/usr/lib runtime/files app/files app/export
for program in sh sleep weston-simple-shm wayland-info; do
  cp "$(command -v /usr/bin/$program)" runtime/usr/bin
  ldd /usr/bin/$program | grep -o '/[^ ]*' | while read -r file; do cp --parents -L "$file" runtime/usr; done
done
printf '[Runtime]\\nname=org.example.Platform\\n' > runtime/metadata
printf '[Application]\\nname=${APP}\\nruntime=org.example.Platform/%s/1\\ncommand=weston-simple-shm\\n[Context]\\nsockets=wayland;\\n' "$arch" > app/metadata
flatpak build-export --runtime --disable-fsync repo runtime 1
flatpak build-export --disable-fsync repo app 1
flatpak --user remote-add --no-gpg-verify here repo
flatpak --user install --noninteractive here ${APP}`;

async function withFlatpak(name): Promise<Desktop> {
  const on = await desktop(name);
  // Flatpak asks the system bus about parental controls. Any bus will do on which nobody answers.
  on.env.DBUS_SYSTEM_BUS_ADDRESS = on.env.DBUS_SESSION_BUS_ADDRESS;
  await on.run(['sh', '-c', INSTALL]);
  return on;
}

/** By name. */
function descendantsOf(pid: number): Record<string, number> {
  const children = childrenOf(pid);
  return Object.assign(children, ...Object.values(children).map(descendantsOf));
}

const globalsIn = (text: string) => [...text.matchAll(/interface: '(\w+)'/g)].map(([, name]) => name).sort();

it.each(DESKTOPS)(
  'observes a Flatpak app on %s, which gets the globals that it gets without wlhax',
  async (name) => {
    const on = await withFlatpak(name);
    const info = ['flatpak', 'run', '--command=wayland-info', APP];
    const [inside, outside] = [globalsIn(await on.run(info)), globalsIn(await on.run(['wayland-info']))];
    if (outside.includes('wp_security_context_manager_v1'))
      expect(inside.length).toBeLessThan(outside.length);
    const script = 'wayland-info; weston-simple-shm & sleep 1; kill $!';
    const proxy = on.proxy(['--', 'flatpak', 'run', '--command=sh', APP, '-c', script]);
    const { clients, findings } = await proxy.report();
    expect(globalsIn(proxy.run.stdout)).toEqual(inside);
    expect(clients.find(({ surfaces }) => surfaces.length > 0).surfaces[0].frames).toBeGreaterThan(5);
    expect(findings.map(({ rule }) => rule)).not.toContain('sandbox-bypass');
  },
);

it("probes the sandboxed app's threads, and hands its sandbox over", async () => {
  const on = await withFlatpak('sway');
  const proxy = on.proxy(['--keep-apps', '--listen', 'wayland-9']);
  await until(() => existsSync(join(on.dir, 'wayland-9')));
  const script = 'WAYLAND_DEBUG=1 weston-simple-shm & read go; wayland-info; kill $!';
  const app = on.start(['flatpak', 'run', '--command=sh', APP, '-c', script], {
    WAYLAND_DISPLAY: 'wayland-9',
  });
  const commits = () => app.stderr.split('.commit(').length;
  const more = async (count, from = commits()) => until(() => commits() > from + count);
  await more(60);
  const pid = descendantsOf(app.pid)['weston-simple-s'];
  process.kill(pid, 'SIGSTOP');
  await sleep(150);
  process.kill(pid, 'SIGCONT');
  await more(30);
  const client = (await proxy.stop()).clients.find(({ surfaces }) => surfaces.length > 0);
  expect(client.pid).toBe(pid);
  expect(client.surfaces[0].causes.stopped).toBe(1);
  app.child.stdin.end('\n');
  const globals = globalsIn((await app.exited).stdout);
  expect(globals).toContain('wl_compositor');
  expect(globals).not.toContain('zwlr_screencopy_manager_v1');
});
