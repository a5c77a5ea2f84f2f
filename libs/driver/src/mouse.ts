import { ActionError, fromCaller } from './action-error';
import type { Button, Pointer } from './pointer';
import type { Watcher } from './watcher';

/** Playwright scrolls in pixels. A browser scrolls about this far for one notch of a wheel. */
const PIXELS_PER_NOTCH = 100;

export interface ClickOptions {
  readonly button?: Button;
  readonly clickCount?: number;
}

export function clicks(count: number): boolean[] {
  return Array.from({ length: 2 * count }, (_, index) => index % 2 === 0);
}

/** Coordinates are relative to the window geometry of the window that has the focus. */
export class Mouse {
  constructor(
    private readonly watcher: Watcher,
    private readonly pointer: Pointer,
  ) {}

  move(x: number, y: number, { steps = 1 } = {}): Promise<void> {
    return fromCaller(async () => {
      const from = this.pointer.position ?? { x, y };
      for (let step = 1; step <= steps; step++) {
        await this.moveTo(from.x + ((x - from.x) * step) / steps, from.y + ((y - from.y) * step) / steps);
        await this.watcher.pong();
      }
      await this.watcher.idle();
    });
  }

  click(x: number, y: number, { button = 'left', clickCount = 1 }: ClickOptions = {}): Promise<void> {
    return fromCaller(async () => {
      await this.moveTo(x, y);
      await this.pointer.press(button, clicks(clickCount));
    });
  }

  dblclick(x: number, y: number, options: ClickOptions = {}): Promise<void> {
    return this.click(x, y, { ...options, clickCount: 2 });
  }

  down({ button = 'left' }: ClickOptions = {}): Promise<void> {
    return fromCaller(() => this.pointer.press(button, [true]));
  }

  up({ button = 'left' }: ClickOptions = {}): Promise<void> {
    return fromCaller(() => this.pointer.press(button, [false]));
  }

  wheel(deltaX: number, deltaY: number): Promise<void> {
    const notches = (pixels: number): number =>
      Math.sign(pixels) * Math.max(1, Math.round(Math.abs(pixels) / PIXELS_PER_NOTCH));
    return fromCaller(async () => {
      requireNumbers(deltaX, deltaY);
      await this.pointer.scroll('horizontal', notches(deltaX));
      await this.pointer.scroll('vertical', notches(deltaY));
    });
  }

  private async moveTo(x: number, y: number): Promise<void> {
    const { watcher } = this;
    requireNumbers(x, y);
    await watcher.until('the app showed no window', () => watcher.windows.length > 0);
    await this.pointer.moveTo({ window: watcher.focused ?? watcher.windows[0], x, y });
  }
}

function requireNumbers(...values: number[]): void {
  if (!values.every(Number.isFinite))
    throw new ActionError(`the mouse needs two numbers, and got ${values.map(String).join(' and ')}.`);
}
