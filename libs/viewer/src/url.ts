/** Keeps the browser's URL and history in step with the store. */
import { hashOf, parseHash, type Selection } from './selection';
import type { View } from './state/viewport';
import type { Store } from './store';

/** Stored with each history entry. It survives a reload, after which the page may show another run. */
interface HistoryEntry {
  readonly selection: Selection;
  readonly view?: View;
}

export function selectionFromUrl(): Selection {
  return (history.state as HistoryEntry | null)?.selection ?? parseHash(location.hash);
}

/** A saved report holds only one run, so its links need no run id. */
export function linkTo({ run }: Store, selection: Selection): string {
  return hashOf({ ...selection, run: run?.state === 'report' ? undefined : run?.origin.runId });
}

/** @param onJump Called when the user has typed a URL or followed a link. */
export function syncWithUrl(store: Store, onJump: () => void): void {
  let keyHeld = false;
  let lastView: View | undefined;
  const entry = (view?: View): HistoryEntry => ({
    selection: {
      ...store.selection,
      run: store.run?.origin.runId,
      window: store.selection.window ?? store.window?.key,
    },
    view,
  });
  let current: HistoryEntry | undefined;
  const snapshot = (): void => {
    if (store.run) [current, lastView] = [entry(), store.viewport.view];
  };
  // Saves the state before an input changes the store, so that Back can restore it.
  for (const type of ['keydown', 'pointerdown', 'click'])
    addEventListener(
      type,
      (event) => {
        keyHeld = event instanceof KeyboardEvent && event.repeat;
        snapshot();
      },
      { capture: true },
    );
  addEventListener('keyup', () => (keyHeld = false));

  store.onNavigate = (pushHistory) => {
    const link = linkTo(store, store.selection);
    try {
      if (pushHistory && !keyHeld && link !== location.hash) {
        if (current) history.replaceState({ ...current, view: lastView }, '');
        history.pushState(entry(), '', link);
      } else history.replaceState(entry(), '', link);
    } catch {
      // Some browsers refuse more than a few changes a second. The next selection corrects the URL.
    }
    snapshot();
  };
  store.on('change', () => {
    // Records the current run for a URL that was typed.
    if (store.run && store.hasSelection && !history.state) history.replaceState(entry(), '');
  });
  addEventListener('popstate', ({ state }) => {
    const { selection = parseHash(location.hash), view } = (state as HistoryEntry | null) ?? {};
    store.restore(selection, view);
    snapshot();
    if (!state) onJump();
  });
}
