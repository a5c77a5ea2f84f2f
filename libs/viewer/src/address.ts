/** Keeps the browser's address and history in step with the store. */
import { hashOf, placeOf, type Place } from './place';
import type { Store, View } from './store';

/** With each entry of the history. It outlives a reload, which may bring another run. */
interface Visit {
  readonly place: Place;
  readonly view?: View;
}

export function addressedPlace(): Place {
  return (history.state as Visit | null)?.place ?? placeOf(location.hash);
}

/** A report's own name tells its run. */
export function linkTo({ run }: Store, place: Place): string {
  return hashOf({ ...place, run: run?.state === 'report' ? undefined : run?.origin.runId });
}

/** @param onJump The user has typed or followed an address. */
export function followAddress(store: Store, onJump: () => void): void {
  let keyHeld = false;
  let left: View | undefined;
  const visit = (view?: View): Visit => ({
    place: { ...store.place, run: store.run?.origin.runId, window: store.place.window ?? store.subject?.key },
    view,
  });
  let current: Visit | undefined;
  const settle = (): void => {
    if (store.run) [current, left] = [visit(), store.view];
  };
  // What the page was like just before a move is known only until the store begins on it.
  for (const type of ['keydown', 'pointerdown', 'click'])
    addEventListener(
      type,
      (event) => {
        keyHeld = event instanceof KeyboardEvent && event.repeat;
        settle();
      },
      { capture: true },
    );
  addEventListener('keyup', () => (keyHeld = false));

  store.onMove = (remembered) => {
    const link = linkTo(store, store.place);
    try {
      if (remembered && !keyHeld && link !== location.hash) {
        if (current) history.replaceState({ ...current, view: left }, '');
        history.pushState(visit(), '', link);
      } else history.replaceState(visit(), '', link);
    } catch {
      // Some browsers refuse more than a few changes a second. The next move mends the address.
    }
    settle();
  };
  store.on('change', () => {
    // An address that was typed now belongs to this run.
    if (store.run && store.selecting && !history.state) history.replaceState(visit(), '');
  });
  addEventListener('popstate', ({ state }) => {
    const { place = placeOf(location.hash), view } = (state as Visit | null) ?? {};
    store.restore(place, view);
    settle();
    if (!state) onJump();
  });
}
