import { FIRST_SERVER_ID } from '@wlhax/wire';
import type { LoggedMessage } from './logged-message';

/**
 * Watches one connection. Returns true once it knows that a filter removed lines, and false once it can no longer tell.
 */
export type FilterDetector = (call: LoggedMessage, timeMs: number) => boolean | undefined;

const MAX_IDS = 4096;
/** A client manages at most this many commits after a request that ends its connection. */
const MAX_COMMITS_AFTER_FATAL = 3;
const BARE_COMMITS = 8;
const MIN_REFRESH_MS = 4;
const BARE_DESTRUCTORS = 3;
const UNASKED_ANSWERS = 32;
const UNMADE_DELETIONS = 16;

function isDestroy({ spec }: LoggedMessage): boolean {
  return spec?.destructor === true && spec.direction === 'request';
}

/** A compositor answers a window's first, empty commit with a configure, before it shows anything of it. */
function shownWithoutConfigure(): FilterDetector {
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

/** Detects `grep xdg_`: a window is created and configured, and its surface gets no request at all. */
function windowWithoutSurface(): FilterDetector {
  let made = false;
  return ({ head }) => {
    if (head.interface === 'wl_surface' || head.interface === 'wl_display') return false;
    made ||= head.name === 'get_xdg_surface';
    return (made && head.name === 'configure') || undefined;
  };
}

/** In a log that has its start, a buffer is presented or released only after one was attached and committed. */
function shownWithoutCommit(): FilterDetector {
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

/** Detects `grep -v wl_callback` in a log that has its start: ids are freed that were never allocated. */
function deletesUnknownIds(): FilterDetector {
  const made = new Set<number>();
  let count = 0;
  return (call) => {
    for (const { id, isNew } of call.objects) if (isNew) made.add(id);
    if (made.size > MAX_IDS) return false;
    if (call.head.name !== 'delete_id' || made.delete(call.firstWord)) return undefined;
    return ++count >= UNMADE_DELETIONS || undefined;
  };
}

/** Detects `grep commit`: commits come at a display's rate, with nothing that could pace them. */
function onlyCommits(): FilterDetector {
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

/** Detects `grep destroy`. */
function onlyDestructors(): FilterDetector {
  let count = 0;
  return (call) => (isDestroy(call) ? ++count >= BARE_DESTRUCTORS || undefined : false);
}

/** Detects `grep -v -e '->'`: many callbacks are answered, and none is requested. */
function onlyEvents(): FilterDetector {
  let count = 0;
  return ({ head, spec }) => {
    if (spec?.direction === 'request') return false;
    return (head.interface === 'wl_callback' && ++count >= UNASKED_ANSWERS) || undefined;
  };
}

/**
 * Every compositor disconnects a client that uses a destroyed object. If the client continues, a missing line had
 * created the id again.
 */
function survivesDestroyedObject(): FilterDetector {
  const ended = new Set<number>();
  let reused: number | undefined;
  let commits = 0;
  return (call) => {
    const { head, spec, objects } = call;
    const isRequest = spec?.direction === 'request';
    if (reused !== undefined) {
      const goesOn = isRequest
        ? head.name === 'commit' && ++commits > MAX_COMMITS_AFTER_FATAL
        : head.id === reused && !head.discarded;
      return goesOn || undefined;
    }
    if (ended.size > 0) {
      if (isRequest && ended.has(head.id)) reused = head.id;
      for (const { id, isNew } of objects) {
        if (isNew) ended.delete(id);
        else if (isRequest && ended.has(id)) reused = id;
      }
    }
    if (isDestroy(call) && head.id < FIRST_SERVER_ID && ended.size < MAX_IDS) ended.add(head.id);
    return undefined;
  };
}

/** @param fromStart The log has the start of the connection. */
export function filterDetectors(fromStart: boolean): FilterDetector[] {
  const detectors = [shownWithoutConfigure, survivesDestroyedObject];
  const more = fromStart
    ? [shownWithoutCommit, deletesUnknownIds]
    : [windowWithoutSurface, onlyCommits, onlyDestructors, onlyEvents];
  return [...detectors, ...more].map((create) => create());
}
