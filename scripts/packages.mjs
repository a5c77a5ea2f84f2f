/**
 * Each program, or file, with its package for apt, dnf and pacman.
 * @type {Record<string, string[]>}
 */
const FOR_TESTS = {
  weston: ['weston', 'weston', 'weston'],
  'weston-simple-shm': ['weston', 'weston-demo', 'weston'],
  sway: ['sway', 'sway', 'sway'],
  foot: ['foot', 'foot', 'foot'],
  wtype: ['wtype', 'wtype', 'wtype'],
  'wl-copy': ['wl-clipboard', 'wl-clipboard', 'wl-clipboard'],
  'gtk4-demo': ['gtk-4-examples', 'gtk4-devel-tools', 'gtk4-demos'],
  '/usr/share/glvnd/egl_vendor.d/50_mesa.json': [
    'libegl-mesa0 libgl1-mesa-dri libegl1 libgles2',
    'mesa-libEGL mesa-dri-drivers',
    'mesa',
  ],
  'fc-list': ['fontconfig fonts-dejavu-core', 'fontconfig dejavu-sans-mono-fonts', 'fontconfig ttf-dejavu'],
  tmux: ['tmux', 'tmux', 'tmux'],
  promtool: ['prometheus', 'golang-github-prometheus', 'prometheus'],
  'systemd-analyze': ['systemd', 'systemd', 'systemd'],
  cc: ['gcc libc6-dev', 'gcc', 'gcc'],
  xz: ['xz-utils', 'xz', 'xz'],
  zstd: ['zstd', 'zstd', 'zstd'],
  git: ['git', 'git', 'git'],
};

/** @type {Record<string, string[]>} */
const REAL_APPS = {
  chromium: ['chromium', 'chromium', 'chromium'],
  'firefox-esr': ['firefox-esr', 'firefox', 'firefox'],
  mpv: ['mpv', 'mpv', 'mpv'],
  vkcube: ['vulkan-tools', 'vulkan-tools', 'vulkan-tools'],
  '/usr/share/vulkan/icd.d': ['mesa-vulkan-drivers', 'mesa-vulkan-drivers', 'vulkan-swrast'],
  unshare: ['util-linux', 'util-linux', 'util-linux'],
  ip: ['iproute2', 'iproute', 'iproute2'],
};

/** @type {Record<string, string[]>} */
const FOR_SYSTEM_TESTS = {
  ...REAL_APPS,
  'dbus-daemon': ['dbus', 'dbus-daemon', 'dbus'],
  '/usr/share/dbus-1/services/org.a11y.Bus.service': ['at-spi2-core', 'at-spi2-core', 'at-spi2-core'],
  perf: ['linux-perf', 'perf', 'perf'],
  'eu-stack': ['elfutils', 'elfutils', 'elfutils'],
  'qemu-system-x86_64': ['qemu-system-x86', 'qemu-system-x86', 'qemu-system-x86'],
  '/usr/aarch64-linux-gnu/lib/libstdc++.so.6': [
    'libc6-arm64-cross libstdc++6-arm64-cross',
    'gcc-c++-aarch64-linux-gnu',
    'aarch64-linux-gnu-gcc',
  ],
  'qemu-aarch64-static': ['qemu-user-static', 'qemu-user-static', 'qemu-user-static'],
};

/** Debian 13's names for the desktops, the apps that run on them, and the tools that drive them. */
export const DESKTOP_PACKAGES = [
  'mutter kwin-wayland weston sway xwayland dbus flatpak',
  'gtk-3-examples gtk-4-examples libsdl3-tests firefox-esr foot mpv vulkan-tools mesa-utils',
  'qt6-wayland qml-qt6 qml6-module-qtquick qml6-module-qtquick-window qml6-module-qtqml-workerscript',
  'mesa-vulkan-drivers libgl1-mesa-dri libegl-mesa0 libgles2 fonts-dejavu-core',
  'wtype wlrctl wl-clipboard wayland-utils x11-utils xauth libglib2.0-bin python3-gi iproute2 procps',
  'gcc libc6-dev pkgconf libwayland-dev wayland-protocols libdw1t64 linux-perf xz-utils zstd',
  'at-spi2-core gir1.2-gtk-3.0 gir1.2-gtk-4.0 python3-pyqt6 gnome-text-editor grim',
  'cargo librust-wayland-backend-dev',
].flatMap((line) => line.split(' '));

/** @type {Record<string, string[]>} */
export const PACKAGES = {
  ...FOR_TESTS,
  ...FOR_SYSTEM_TESTS,
  debootstrap: ['debootstrap debian-archive-keyring', 'debootstrap', 'debootstrap debian-archive-keyring'],
};
export const TEST_NEEDS = Object.keys(FOR_TESTS);
export const SYSTEM_TEST_NEEDS = Object.keys({ ...FOR_TESTS, ...FOR_SYSTEM_TESTS });
