import type { Point, Surface } from '@wlhax/model';
import { quoted } from '@wlhax/wire';
import { ActionError } from './action-error';
import { FAR } from './input/connect';
import type { VirtualInput } from './input/virtual-input';
import type { Watcher } from './watcher';
import { geometryOf, type WindowPoint } from '@wlhax/model/state';

const BUTTONS = { left: 0x110, right: 0x111, middle: 0x112 } as const;
export type Button = keyof typeof BUTTONS;

/** A move over the desktop's background causes no event, so the search cannot wait for one. It waits longer each round. */
const PROBE_MS = [30, 120, 500];
const MIN_CORRECTIONS = 5;
const MOVE_MS = 2000;
const TOLERANCE = 0.6;
const MIN_GRID = 60;

/** Steers the pointer by the positions that the app receives, since no desktop tells where a window is. */
export class Pointer {
  /** When a button was last pressed or released. */
  pressedMs = -Infinity;
  private readonly held = new Set<Button>();
  /** The last target. While a drag-and-drop lasts, `wl_pointer` does not tell the position. */
  private last: WindowPoint | undefined;

  constructor(
    private readonly watcher: Watcher,
    private readonly input: VirtualInput,
  ) {}

  get position(): WindowPoint | undefined {
    return this.held.size > 0 ? this.last : this.watcher.pointer;
  }

  async moveTo(target: WindowPoint): Promise<void> {
    const { watcher } = this;
    const name = quoted(target.window.title ?? '');
    if (this.held.size > 0 && this.last?.window === target.window) {
      await this.moveBy(target.x - this.last.x, target.y - this.last.y, PROBE_MS[1]);
      return void (this.last = target);
    }
    // A compositor may be animating a window that has just opened, which moves it under the pointer.
    const endMs = watcher.now() + MOVE_MS;
    for (let attempt = 0; attempt < MIN_CORRECTIONS || watcher.now() < endMs; attempt++) {
      if (attempt > 1) await this.settle();
      watcher.run.source.catchUp();
      if (watcher.pointer?.window !== target.window && !(await this.find(target.window)))
        throw new ActionError(
          `the pointer cannot reach the window ${name}: it is covered, or takes no input.`,
        );
      const { x, y } = watcher.pointer ?? target;
      if (Math.hypot(target.x - x, target.y - y) < TOLERANCE) return void (this.last = target);
      await this.moveBy(target.x - x, target.y - y, attempt === 0 ? MOVE_MS : PROBE_MS[2]);
      // A move from one surface to another is a `leave` and an `enter`.
      await watcher.within(PROBE_MS[0], () => watcher.pointer);
    }
    throw new ActionError(
      `the pointer cannot reach ${Math.round(target.x)},${Math.round(target.y)} in the window ${name}: that point is covered, or off the screen. A larger --screen may help.`,
    );
  }

  /** @param states For example `[true, false]` for a click. */
  async press(button: Button, states: readonly boolean[]): Promise<void> {
    const { watcher, held } = this;
    if (!Object.hasOwn(BUTTONS, button))
      throw new ActionError(`there is no button ${quoted(button)}. Choose left, right or middle.`);
    if (!this.position) throw new ActionError('the pointer is not over a window. Move it there first.');
    const before = { ...watcher.received };
    for (const pressed of states) {
      held[pressed ? 'add' : 'delete'](button);
      this.input.button(BUTTONS[button], pressed);
    }
    const { received } = watcher;
    // A press may start a move, or close a popup. The app then gets no release.
    const arrived = (): boolean =>
      received.button >= before.button + states.length ||
      received.focus > before.focus ||
      received.motion > before.motion ||
      !watcher.pointer;
    await watcher.until('the app did not receive the button', arrived);
    this.pressedMs = watcher.now();
    await watcher.idle();
  }

  async scroll(axis: 'vertical' | 'horizontal', notches: number): Promise<void> {
    const { watcher } = this;
    if (notches === 0) return;
    if (!this.position) throw new ActionError('the pointer is not over a window. Move it there first.');
    const before = watcher.received.axis;
    this.input.scroll(axis, notches);
    await watcher.until('the app did not receive the scrolling', () => watcher.received.axis > before);
    await watcher.idle();
  }

  private async moveBy(dx: number, dy: number, limitMs: number): Promise<void> {
    const { watcher } = this;
    const before = watcher.received.motion;
    if (dx === 0 && dy === 0) return;
    this.input.moveBy(dx, dy);
    await watcher.within(limitMs, () => watcher.received.motion > before);
  }

  /** Tries points on the screen, from its centre outwards, until one is over the window. */
  private async find(window: Surface): Promise<boolean> {
    const { watcher } = this;
    const { width, height } = [...window.client.lastOutputs].at(0)?.mode ?? { width: 1024, height: 640 };
    const size = geometryOf(window);
    const isOver = (): boolean => watcher.pointer?.window === window;
    for (const [round, limitMs] of PROBE_MS.entries()) {
      const [stepX, stepY] = [size.width, size.height].map((side) =>
        Math.max(MIN_GRID, side / (round === 1 ? 3 : 1.5)),
      );
      let at: Point = { x: width - 1, y: height - 1 };
      this.input.moveBy(FAR, FAR);
      for (const point of grid(width, height, stepX, stepY)) {
        this.input.moveBy(point.x - at.x, point.y - at.y);
        at = point;
        if (!(await watcher.within(limitMs, isOver))) continue;
        await this.settle();
        if (isOver()) return true;
      }
    }
    return false;
  }

  /** Waits for the events of earlier moves. */
  private async settle(): Promise<void> {
    const { received } = this.watcher;
    for (let before = -1; before !== received.motion;) {
      before = received.motion;
      await this.watcher.within(PROBE_MS[0] / 3, () => received.motion > before);
    }
  }
}

function grid(width: number, height: number, stepX: number, stepY: number): Point[] {
  const offsets = (side: number, step: number): number[] => {
    const count = Math.floor((side / 2 - 2) / step);
    return Array.from({ length: 2 * count + 1 }, (_, index) => Math.round((index - count) * step));
  };
  return offsets(width, stepX)
    .flatMap((x) => offsets(height, stepY).map((y) => ({ x, y })))
    .sort((a, b) => Math.hypot(a.x, a.y) - Math.hypot(b.x, b.y))
    .map(({ x, y }) => ({ x: x + (width >> 1), y: y + (height >> 1) }));
}
