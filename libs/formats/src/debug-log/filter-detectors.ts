import { FIRST_SERVER_ID } from '@wlhax/wire';
import type { Call } from './call';

/** Follows one connection. True: a filter took lines out. False: this sign can no longer show it. */
export type Sign = (call: Call, timeMs: number) => boolean | undefined;

const MAX_IDS = 4096;
/** A client gets no further than this after a request that ends its connection. */
const MAX_COMMITS_AFTER_FATAL = 3;
const BARE_COMMITS = 8;
const MIN_REFRESH_MS = 4;
const BARE_DESTRUCTORS = 3;
const UNASKED_ANSWERS = 32;
const UNMADE_DELETIONS = 16;

function isDestroy({ spec }: Call): boolean {
  return spec?.destructor === true && spec.direction === 'request';
}

/** A compositor answers a window's first, empty commit with a configure, before it shows anything of it. */
function shownUnconfigured(): Sign {
  const steps = [
    ['get_xdg_surface', 'get_layer_surface'],
    ['commit'],
    ['attach'],
    ['done', 'release', 'enter'],
  ];
  let step = 0;
  return ({ head: { name } }) => {
    if (name === 'configure' || (name === 'attach' && step === 1)) return false;
    if (steps[step].includes(name)) step++;
    return step === steps.length || undefined;
  };
}

/** What `grep xdg_` leaves: a window is made and configured, and its surface gets no request at all. */
function windowWithoutSurface(): Sign {
  let made = false;
  return ({ head }) => {
    if (head.interface === 'wl_surface' || head.interface === 'wl_display') return false;
    made ||= head.name === 'get_xdg_surface';
    return (made && head.name === 'configure') || undefined;
  };
}

/** In a log with its start, a buffer is presented or released only after one was attached and committed. */
function shownUndrawn(): Sign {
  const missing = new Set(['attach', 'commit']);
  return ({ head }) => {
    if (head.interface === 'wl_surface') missing.delete(head.name);
    // A buffer that the compositor copies a screen into is released too.
    if (missing.size === 0 || head.name.startsWith('copy') || head.name === 'attach_buffer') return false;
    return (
      head.name === 'presented' || (head.name === 'release' && head.interface === 'wl_buffer') || undefined
    );
  };
}

/** What `grep -v wl_callback` leaves of a log with its start: ids are freed that were never taken. */
function freesUnmade(): Sign {
  const made = new Set<number>();
  let count = 0;
  return (call) => {
    for (const { id, isNew } of call.objects) if (isNew) made.add(id);
    if (made.size > MAX_IDS) return false;
    if (call.head.name !== 'delete_id' || made.delete(call.first)) return undefined;
    return ++count >= UNMADE_DELETIONS || undefined;
  };
}

/** What `grep commit` leaves: commits at a display's pace, with nothing that could pace them. */
function onlyCommits(): Sign {
  let count = 0;
  let sinceMs = 0;
  return ({ head }, timeMs) => {
    if (head.interface === 'wl_display' || head.interface === 'wl_callback') return false;
    if (head.interface !== 'wl_surface') return undefined;
    if (head.name !== 'commit') return false;
    if (count++ === 0) sinceMs = timeMs;
    return count < BARE_COMMITS ? undefined : timeMs - sinceMs >= BARE_COMMITS * MIN_REFRESH_MS;
  };
}

/** What `grep destroy` leaves. */
function onlyDestructors(): Sign {
  let count = 0;
  return (call) => (isDestroy(call) ? ++count >= BARE_DESTRUCTORS || undefined : false);
}

/** What `grep -v -e '->'` leaves: callbacks are answered again and again, and nobody asks. */
function onlyEvents(): Sign {
  let count = 0;
  return ({ head, spec }) => {
    if (spec?.direction === 'request') return false;
    return (head.interface === 'wl_callback' && ++count >= UNASKED_ANSWERS) || undefined;
  };
}

/** Every compositor ends a client that uses a destroyed object. If this one goes on, the id had been made anew. */
function outlivesRevival(): Sign {
  const ended = new Set<number>();
  let revived: number | undefined;
  let commits = 0;
  return (call) => {
    const { head, spec, objects } = call;
    const isRequest = spec?.direction === 'request';
    if (revived !== undefined) {
      const goesOn = isRequest
        ? head.name === 'commit' && ++commits > MAX_COMMITS_AFTER_FATAL
        : head.id === revived && !head.discarded;
      return goesOn || undefined;
    }
    if (ended.size > 0) {
      if (isRequest && ended.has(head.id)) revived = head.id;
      for (const { id, isNew } of objects) {
        if (isNew) ended.delete(id);
        else if (isRequest && ended.has(id)) revived = id;
      }
    }
    if (isDestroy(call) && head.id < FIRST_SERVER_ID && ended.size < MAX_IDS) ended.add(head.id);
    return undefined;
  };
}

/** For a connection that the log shows from its start, or else from here on. */
export function filterSigns(fromStart: boolean): Sign[] {
  const signs = [shownUnconfigured, outlivesRevival];
  const more = fromStart
    ? [shownUndrawn, freesUnmade]
    : [windowWithoutSurface, onlyCommits, onlyDestructors, onlyEvents];
  return [...signs, ...more].map((sign) => sign());
}
