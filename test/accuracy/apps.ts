import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { offline } from '../harness/netns';

const PAGE = `<!doctype html><canvas width="200" height="60"></canvas><script>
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

function page(dir) {
  writeFileSync(join(dir, 'page.html'), PAGE);
  return `file://${dir}/page.html`;
}

/** Real apps that animate for as long as they run. Each gets an empty folder, and returns its command. */
export const APPS = {
  Firefox(dir) {
    const profile = join(dir, 'profile');
    mkdirSync(profile);
    writeFileSync(
      join(profile, 'user.js'),
      Object.entries(FIREFOX_PREFERENCES)
        .map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`)
        .join(''),
    );
    return offline([
      'env',
      'MOZ_ENABLE_WAYLAND=1',
      'firefox-esr',
      '--no-remote',
      '--profile',
      profile,
      page(dir),
    ]);
  },
  Chromium: (dir) =>
    offline([
      'chromium',
      '--ozone-platform=wayland',
      '--no-sandbox',
      '--no-first-run',
      '--disable-gpu',
      '--disable-background-networking',
      '--window-size=400,300',
      `--user-data-dir=${dir}/profile`,
      `--app=${page(dir)}`,
    ]),
  mpv: () => ['mpv', '--no-config', '--no-terminal', '--vo=wlshm', 'av://lavfi:testsrc=size=320x180:rate=24'],
  GTK4: () => ['gtk4-demo', '--run=spinner'],
  vkcube: () => ['vkcube-wayland', '--width', '200', '--height', '200'],
};
