import type { FindingRule } from '../rule';
import { objectName, type Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { track } from '../../state/tracker';
import { formatMs } from '../../units';
import { nextMappingStep, showedWindow } from '../endings/outstanding';
import { STUCK_MS } from '../endings/end-state';
import type { FindingKind, Severity } from '../finding-store';
import { historyOf } from '../../state/surface-history';

/** The timeout while the client is still running, since it may just be slow to start. */
const OVERDUE_MS = 10_000;
const SHELLS = ['xdg_wm_base', 'zwlr_layer_shell_v1'];
/** Objects that give a role which the model does not track. */
const OTHER_ROLES = /(shell|ivi|lock|popup|panel|xwayland)_surface|surface_v6/;

const STEPS = {
  role: {
    rule: 'never-shown',
    severity: 'info',
    advice:
      'A surface is shown only once it has a role: call get_xdg_surface and get_toplevel, and commit. A program that wants no window has nothing to do.',
  },
  toplevel: {
    rule: 'never-shown',
    severity: 'warning',
    advice: 'Call get_toplevel or get_popup on the xdg_surface, and commit.',
  },
  commit: {
    rule: 'never-shown',
    severity: 'warning',
    advice: 'After get_toplevel, commit with no buffer: only then does the compositor send a configure.',
  },
  attached: {
    rule: 'never-shown',
    severity: 'warning',
    advice: 'An attached buffer counts only with the next wl_surface.commit.',
  },
  callback: {
    rule: 'never-shown',
    severity: 'warning',
    advice:
      'Commit the first buffer without waiting for a frame callback. A compositor need not answer one for a window that has no buffer.',
  },
  parent: {
    rule: 'never-shown',
    severity: 'warning',
    advice:
      "A subsurface is shown only with its parent. Give the window's own surface a buffer, if only of one pixel.",
  },
  buffer: {
    rule: 'never-shown',
    severity: 'warning',
    advice:
      'The compositor shows a window only once it has a buffer. Find what keeps the client from drawing.',
  },
} satisfies Record<string, FindingKind>;

/** Only `info`, because `stuck-at-end` warns of a configure that is long overdue. */
const REMAP: FindingKind = {
  rule: 'never-shown',
  severity: 'info',
  advice:
    'After a null buffer, the compositor owes a new configure for the next commit, and some send none. To avoid that, destroy the role object to hide the window, and make a new one to show it.',
};

interface Missing {
  readonly step: keyof typeof STEPS;
  readonly sinceMs: number;
  readonly words: string;
  readonly because: readonly (Message | undefined)[];
  readonly severity?: Severity;
}

function whyNoShell({ bound, offered }: Client): string {
  if (SHELLS.some((name) => bound.has(name))) return '';
  return offered.has('xdg_wm_base')
    ? ', and the client never bound xdg_wm_base'
    : ', and the compositor offers no xdg_wm_base';
}

function missingRole(surface: Surface): Missing | undefined {
  const { client, object, frames } = surface;
  const history = historyOf(object);
  const xdg = history?.addOns.get('xdg_surface');
  const since = xdg ?? history?.created;
  const shown = surface.callbacksAnswered > 0 || surface.outputs.size > 0;
  if (!since || shown || client.objects.hasUnknownInterface || !client.coverage.sawStart) return undefined;
  if ([...client.objects.liveCounts.keys()].some((name) => OTHER_ROLES.test(name))) return undefined;
  const common = { sinceMs: since.timeMs, because: [since, history?.attach, history?.commit] };
  if (xdg) return { ...common, step: 'toplevel', words: 'has an xdg_surface, but no role' };
  // Toolkits keep a surface for the cursor, and may give it a buffer before any pointer comes.
  const severity = frames > 1 || surface.oldestPendingCallback ? 'warning' : 'info';
  return { ...common, step: 'role', words: `has no role${whyNoShell(client)}`, severity };
}

function missingBuffer(surface: Surface): Pick<Missing, 'step' | 'words'> {
  const { client, pending, oldestPendingCallback } = surface;
  const child =
    surface.stack &&
    [...client.surfaces].find((one) => one !== surface && one.root === surface && one.commits > 0);
  const [step, rest] =
    pending.attached && pending.buffer
      ? (['attached', 'its buffer was only attached, and never committed'] as const)
      : oldestPendingCallback
        ? (['callback', 'got no buffer, and the client has a frame callback open'] as const)
        : child?.pending.buffer
          ? (['parent', `got no buffer: only its subsurface ${objectName(child.object)} did`] as const)
          : (['buffer', 'got no buffer'] as const);
  return { step, words: `was configured, but ${rest}` };
}

/** The step that the client must take next to be shown. `stuck-at-end` reports a missing configure or ack. */
function missingStep(surface: Surface): Missing | undefined {
  const { client, role, frames, object } = surface;
  // An app that shows one window may keep others unfinished on purpose.
  const alone = !showedWindow(client);
  if (role === 'none') return alone ? missingRole(surface) : undefined;
  const next = frames === 0 && (alone || role === 'xdg_toplevel') ? nextMappingStep(surface) : undefined;
  if (!next) return undefined;
  const history = historyOf(object);
  const common = { sinceMs: next.since.timeMs, because: [history?.role?.given, history?.commit, next.since] };
  if (next.kind === 'buffer') return { ...common, ...missingBuffer(surface) };
  const words = 'has a role, but was never committed, so no configure can come';
  return next.kind === 'commit' && alone ? { ...common, step: 'commit', words } : undefined;
}

export const neverShown: FindingRule = {
  name: 'never-shown',
  create(report) {
    const reported = new WeakMap<Surface, Missing>();
    let anyWindow = false;

    function describe({ client, object }: Surface, missing: Missing, what: string): void {
      const { step, sinceMs, because, severity = STEPS[step].severity } = missing;
      const message = `${objectName(object)} ${what}.`;
      report(client, { ...STEPS[step], message, object, because, severity, timeMs: sinceMs, revises: true });
    }

    function check(surface: Surface, timeMs: number, timeoutMs: number): void {
      const missing = missingStep(surface);
      if (!missing || timeMs - missing.sinceMs < timeoutMs) return;
      const { step, words, sinceMs, severity = STEPS[step].severity } = missing;
      if (!surface.client.coverage.canTimeSince(sinceMs)) return;
      // Chromium, for one, has a second connection for its theme.
      if (severity === 'info' && anyWindow) return;
      describe(surface, missing, `was not shown in ${formatMs(timeMs - sinceMs)}: it ${words}`);
      reported.set(surface, missing);
    }

    function cameLate(surface: Surface, missing: Missing): void {
      describe(surface, missing, `was shown in the end, but only after more than ${formatMs(OVERDUE_MS)}`);
      reported.delete(surface);
    }

    function checkRemap(surface: Surface, timeMs: number): void {
      const { client, object, history } = surface;
      const { unmap, role } = history;
      const next = nextMappingStep(surface);
      if (next?.kind !== 'configure' || !unmap || !role || role.given.timeMs > unmap.timeMs) return;
      // The log of a client that waits ends at once, however long the wait is.
      if (client.protocolError || (client.coverage.sawWire && timeMs - next.sinceMs < STUCK_MS)) return;
      report(client, {
        ...REMAP,
        message: `${objectName(object)} was unmapped, and the commit that maps it again had got no configure by the end.`,
        object,
        because: [unmap, next.since],
        timeMs: next.sinceMs,
      });
    }

    function checkAll(client: Client, timeMs: number, timeoutMs: number): void {
      anyWindow ||= showedWindow(client);
      for (const surface of client.surfaces) {
        if (!surface.handshake) continue;
        const missing = surface.frames > 0 ? reported.get(surface) : undefined;
        if (missing) cameLate(surface, missing);
        else check(surface, timeMs, timeoutMs);
      }
    }

    const destroy = ({ surface }: { surface: Surface }, _: unknown, { timeMs }: Message): void =>
      check(surface, timeMs, STUCK_MS);

    return {
      trackers: [track('xdg_toplevel', { destroy }), track('zwlr_layer_surface_v1', { destroy })],
      tick: (client, timeMs) => checkAll(client, timeMs, OVERDUE_MS),
      closing(client, timeMs) {
        const surfaces = [...client.surfaces];
        checkAll(client, timeMs, STUCK_MS);
        for (const surface of surfaces) checkRemap(surface, timeMs);
        if (surfaces.some(({ handshake }) => handshake)) return;
        // Of the surfaces with no role, report only the one with most commits.
        const bare = surfaces.filter(({ role }) => role === 'none').sort((a, b) => b.commits - a.commits);
        if (bare.length > 0) check(bare[0], timeMs, STUCK_MS);
      },
    };
  },
};
