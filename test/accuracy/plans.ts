import { DESKTOPS } from '../harness/desktops';
import { APPS, type AppName } from './apps';
import type { Plan } from './record';

/** These never animate, with or without a proxy. */
const BROKEN = ['vkcube-mutter', 'sdl3-kwin'];
/** Headless Weston has no seat. */
const IMPOSSIBLE = ['foot-weston'];

const nameOf = ({ app, compositor, kind, probes }: Plan): string =>
  `${app}-${compositor}-${kind}${probes ? '' : '-no-probes'}`;

/** Every run that can be recorded, by name. */
export const PLANS = new Map(
  (Object.keys(APPS) as AppName[])
    .flatMap((app) => DESKTOPS.map((compositor) => ({ app, compositor })))
    .filter(({ app, compositor }) => ![...BROKEN, ...IMPOSSIBLE].includes(`${app}-${compositor}`))
    .flatMap((pair) => (['faults', 'healthy', 'hidden'] as const).map((kind) => ({ ...pair, kind })))
    .flatMap((plan) => [true, false].map((probes): Plan => ({ ...plan, probes })))
    .map((plan) => [nameOf(plan), plan]),
);

/** Those of the published table: each app and each compositor several times, in about ten minutes. */
export const TABLE = `
  gtk4-mutter-faults qt-mutter-faults mpv-mutter-faults sdl3-mutter-faults
  gtk3-kwin-faults qt-kwin-faults vkcube-kwin-faults firefox-kwin-faults
  gtk4-sway-faults sdl3-sway-faults foot-sway-faults firefox-sway-faults
  gtk3-weston-faults qt-weston-faults mpv-weston-faults vkcube-weston-faults
  gtk3-mutter-faults-no-probes foot-mutter-faults-no-probes gtk4-kwin-faults-no-probes mpv-kwin-faults-no-probes
  qt-sway-faults-no-probes vkcube-sway-faults-no-probes gtk4-weston-faults-no-probes sdl3-weston-faults-no-probes
  gtk4-mutter-healthy qt-kwin-healthy firefox-sway-healthy mpv-weston-healthy
  sdl3-mutter-healthy-no-probes vkcube-kwin-healthy-no-probes gtk3-sway-healthy-no-probes qt-weston-healthy-no-probes
  gtk4-mutter-hidden mpv-kwin-hidden qt-sway-hidden gtk4-weston-hidden
  qt-mutter-hidden-no-probes gtk4-kwin-hidden-no-probes sdl3-sway-hidden-no-probes vkcube-weston-hidden-no-probes`
  .trim()
  .split(/\s+/);
