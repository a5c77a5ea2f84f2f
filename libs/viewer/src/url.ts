/** Keeps the browser's URL and history in step with the store. */
import { hashOf, parseHash, parseView, type Selection } from './selection';
import type { View } from './state/viewport';
import type { Store } from './store';

/** A zoom changes the view at every frame, and some browsers refuse more than a few changes of the URL a second. */
const SAVE_VIEW_MS = 150;

/** Stored with each history entry. It survives a reload, after which the page may show another run. */
interface HistoryEntry {
  readonly selection: Selection;
  readonly view?: View;
}

export function entryFromUrl(): HistoryEntry {
  return (
    (history.state as HistoryEntry | null) ?? {
      selection: parseHash(location.hash),
      view: parseView(location.hash),
    }
  );
}

/** A saved report holds only one run, so its links need no run id. */
export function linkTo({ run }: Store, selection: Selection, view?: View): string {
  const range = typeof view === 'object' ? view : undefined;
  return hashOf({ ...selection, run: run?.state === 'report' ? undefined : run?.origin.runId }, range);
}

/** @param onJump Called when the user has typed a URL or followed a link. */
export function syncWithUrl(store: Store, onJump: () => void): void {
  let keyHeld = false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  /** What the current history entry should hold. */
  let current: { readonly entry: HistoryEntry; readonly link: string } | undefined;
  let saved: Selection | undefined;

  function snapshot(): void {
    saved = store.selection;
    const { selection, viewport, window, run } = store;
    const { view } = viewport;
    const placed = { ...selection, window: selection.window ?? window?.key };
    const untouched = selection.window === undefined && !store.hasSelection && typeof view === 'string';
    // A window that the user did not choose is not stored, so that the page may still move on from it.
    const entry = { selection: { ...(untouched ? selection : placed), run: run?.origin.runId }, view };
    current = run && { entry, link: untouched ? location.href.split('#')[0] : linkTo(store, placed, view) };
  }

  function write(method: 'pushState' | 'replaceState'): void {
    clearTimeout(timer);
    try {
      if (current) history[method](current.entry, '', current.link);
    } catch {
      // The browser has refused it. The next change corrects the URL.
    }
  }

  for (const type of ['keydown', 'pointerdown'])
    addEventListener(type, (event) => (keyHeld = event instanceof KeyboardEvent && event.repeat), {
      capture: true,
    });
  addEventListener('keyup', () => (keyHeld = false));

  store.onNavigate = () => {
    const moved = linkTo(store, store.selection) !== linkTo(store, current?.entry.selection ?? {});
    const push = !keyHeld && moved;
    if (push) write('replaceState');
    snapshot();
    write(push ? 'pushState' : 'replaceState');
  };
  store.on('view', () => {
    // During a selection, the view changes first. That view belongs to the next entry.
    const unchanged = saved === store.selection && current?.entry.view === store.viewport.view;
    if (store.selecting || unchanged) return;
    snapshot();
    clearTimeout(timer);
    timer = setTimeout(() => write('replaceState'), history.state ? SAVE_VIEW_MS : 0);
  });
  addEventListener('popstate', ({ state }) => {
    const { selection, view } = entryFromUrl();
    clearTimeout(timer);
    store.restore(selection, view);
    snapshot();
    if (!state) onJump();
  });
}
