/** A keyboard and a pointer that a compositor takes for real ones. Codes are evdev's. */
export interface VirtualInput {
  /** The compositor's keymap, in XKB's text format. */
  keymap(): string;
  key(code: number, pressed: boolean): void;
  button(code: number, pressed: boolean): void;
  moveBy(dx: number, dy: number): void;
  /** In notches of a wheel. */
  scroll(axis: 'vertical' | 'horizontal', notches: number): void;
  close(): void;
}

export type InputBackend = Omit<VirtualInput, 'keymap'>;

/** How far libinput scrolls for one notch. */
export const NOTCH = 15;
export const AXES = { vertical: 0, horizontal: 1 } as const;
