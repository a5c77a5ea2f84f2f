import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PAGE = `<!doctype html><title>Square</title><canvas width="200" height="60"></canvas><script>
const pen = document.querySelector('canvas').getContext('2d');
let step = 0;
(function draw() {
  pen.clearRect(0, 0, 200, 60);
  pen.fillRect(step++ % 180, 20, 20, 20);
  requestAnimationFrame(draw);
})();
</script>`;

/** Without these, Firefox opens its welcome pages in front of ours. */
const FIREFOX_PREFERENCES = {
  'browser.aboutwelcome.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.policy.dataSubmissionEnabled': false,
  'termsofuse.bypassNotification': true,
  'browser.preonboarding.enabled': false,
};

function page(dir: string): string {
  writeFileSync(join(dir, 'page.html'), PAGE);
  return `file://${dir}/page.html`;
}

const QML = `import QtQuick
Window {
  width: 240; height: 120; visible: true; title: "Square"
  Rectangle {
    width: 20; height: 20; color: "black"
    NumberAnimation on x { to: 200; duration: 2000; loops: Animation.Infinite }
  }
}`;

const COUNT =
  'import time\nfor count in range(10**6): print(count, end="\\r", flush=True); time.sleep(0.004)';

const words = (line: string): string[] => line.split(' ');

/** Real apps that animate for as long as they run. Each gets a folder of its own, and returns its command. */
export const APPS = {
  firefox(dir: string): string[] {
    const profile = join(dir, 'profile');
    mkdirSync(profile);
    chmodSync(profile, 0o777);
    writeFileSync(
      join(profile, 'user.js'),
      Object.entries(FIREFOX_PREFERENCES)
        .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`)
        .join(''),
    );
    return ['firefox-esr', '--no-remote', '--profile', profile, page(dir)];
  },
  gtk3: () => words('gtk3-demo --run=spinner'),
  gtk4: () => words('env GSK_RENDERER=cairo gtk4-demo --run=spinner'),
  qt(dir: string): string[] {
    writeFileSync(join(dir, 'square.qml'), QML);
    return [...words('qml6 -platform wayland'), join(dir, 'square.qml')];
  },
  sdl3: () => words('/usr/libexec/installed-tests/SDL3/testsprite --geometry 240x180 --vsync 10'),
  mpv: () => words('mpv --no-config --no-terminal --vo=wlshm av://lavfi:testsrc=size=320x180:rate=60'),
  vkcube: () => words('vkcube --wsi wayland --width 200 --height 200'),
  foot: () => ['foot', '--title=Count', 'python3', '-c', COUNT],
  egl: () => ['weston-simple-egl'],
} satisfies Record<string, (dir: string) => string[]>;

export type AppName = keyof typeof APPS;
