import type { Store } from './store';
import { toggleTheme } from './theme';

const ZOOM_STEP = 1.6;
const PAN_STEP = 0.2;

interface Binding {
  /** Values of `KeyboardEvent.key`. */
  readonly keys: readonly string[];
  readonly what: string;
  act(store: Store): void;
}

export const BINDINGS: readonly Binding[] = [
  { keys: ['j'], what: 'next late frame or slow input', act: (store) => store.stepLate(1) },
  { keys: ['k'], what: 'previous late frame or slow input', act: (store) => store.stepLate(-1) },
  { keys: ['.'], what: 'next frame', act: (store) => store.stepFrame(1) },
  { keys: [','], what: 'previous frame', act: (store) => store.stepFrame(-1) },
  { keys: [']'], what: 'next message', act: (store) => store.stepMoment(1) },
  { keys: ['['], what: 'previous message', act: (store) => store.stepMoment(-1) },
  { keys: ['w', '+', '='], what: 'zoom in', act: (store) => store.viewport.zoom(1 / ZOOM_STEP) },
  { keys: ['s', '-'], what: 'zoom out', act: (store) => store.viewport.zoom(ZOOM_STEP) },
  { keys: ['a', 'ArrowLeft'], what: 'pan left', act: (store) => store.viewport.pan(-PAN_STEP) },
  { keys: ['d', 'ArrowRight'], what: 'pan right', act: (store) => store.viewport.pan(PAN_STEP) },
  { keys: ['f'], what: 'zoom to the selection', act: (store) => store.viewport.fit() },
  { keys: ['0'], what: 'the whole run', act: (store) => store.viewport.set('whole') },
  { keys: ['l'], what: 'follow a live run', act: (store) => store.viewport.set('newest') },
  { keys: ['Escape'], what: 'select nothing', act: (store) => store.select({}) },
  { keys: ['t'], what: 'light or dark', act: toggleTheme },
  { keys: ['?'], what: 'this list', act: showKeys },
];

export function showKeys(): void {
  document.querySelector('dialog')?.showModal();
}

export function listenToKeys(store: Store): void {
  addEventListener('keydown', (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector('dialog[open]')) return;
    const binding = BINDINGS.find(({ keys }) => keys.includes(event.key));
    // Inside a wide table, the arrow keys scroll it.
    const elsewhere = event.target instanceof Element && event.target.closest('.scroll');
    if (!binding || (event.key.startsWith('Arrow') && elsewhere)) return;
    event.preventDefault();
    binding.act(store);
  });
}
