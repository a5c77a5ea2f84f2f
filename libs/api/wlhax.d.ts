/** wlhax's public API. Objects have more fields than are named here; only these will stay. */

/** Opens the proxy's socket and starts to forward. Throws if there is no compositor, or the name is taken. */
export function listen(options?: ListenOptions): Proxy;

/** Opens a capture or a WAYLAND_DEBUG log. With `pace`, it takes as long as the original run. */
export function replay(file: string, options?: { readonly pace?: boolean }): Promise<Source>;

export interface ListenOptions {
  /** The compositor, by name or path. Default: `$WAYLAND_DISPLAY`, then `wayland-0`. */
  readonly upstream?: string;
  /** Default: the first free of `wlhax-0` … `wlhax-9`. */
  readonly listen?: string;
  /** Look at threads and GPU fences for the cause of a late frame. Default: true. */
  readonly probes?: boolean;
  /** Sample stacks with `perf`. Default: false. */
  readonly profile?: boolean;
  /** Ask the compositor when each frame was shown. The app sees none of it. Default: false. */
  readonly feedback?: boolean;
}

/** Created by `listen` or `replay`, for one session. */
export interface Source {
  stop(): void;
}

export interface Proxy extends Source {
  /** The value for a client's WAYLAND_DISPLAY. */
  readonly display: string;
  /** This process's variables, changed so that a child connects to the proxy. */
  environment(): Record<string, string | undefined>;
}

export interface SessionOptions {
  readonly sinks?: readonly Sink[];
  /** Folders of more protocol XML. */
  readonly protocols?: readonly string[];
  /** Leave key codes and typed text unmasked. */
  readonly showInput?: boolean;
  /** Gets what the user should know, such as a sink that failed. By default it goes to stderr. */
  readonly onNotice?: (text: string) => void;
}

/** Feeds one source to a set of sinks, once. */
export class Session {
  constructor(source: Source, options?: SessionOptions);
  /** Starts the sinks, then the source. */
  start(): Promise<void>;
  /** Starts if need be, and settles when the source has ended and every sink has stopped. */
  run(): Promise<void>;
  /** Ends the source, and with it the connections of its clients. */
  stop(): void;
}

/** A sink that throws is switched off with one notice. The apps are not affected. */
export interface Sink {
  readonly name: string;
  start?(): void | Promise<void>;
  message?(message: Message, client: Client): void;
  event?(event: Event): void;
  stop?(): void | Promise<void>;
}

export interface Client {
  readonly id: number;
  readonly pid: number | undefined;
  readonly process: string | undefined;
  /** The app id, or else the process name. The client chooses it: treat it as untrusted text. */
  readonly app: string;
  /** False once its figures have a gap. */
  readonly complete: boolean;
  /** Who closed first, and why. */
  readonly ending:
    { readonly side: 'client' | 'compositor' | 'proxy' | 'unknown'; readonly reason: string } | undefined;
}

export interface WaylandObject {
  readonly id: number;
  readonly interface: string;
}

/** Immutable, so a sink may keep it. */
export interface Message {
  /** Every time is in milliseconds since the start of the session. */
  readonly timeMs: number;
  readonly object: WaylandObject;
  readonly spec: { readonly name: string; readonly direction: 'request' | 'event' };
  /** By name. A file descriptor is `null`. */
  readonly args: Readonly<Record<string, number | string | Uint8Array | WaylandObject | null>>;
  /** Key codes or typed text in it were overwritten. */
  readonly masked: boolean;
}

export interface Surface {
  readonly id: number;
  readonly role: string;
  readonly title: string | undefined;
}

interface ClientEvent<Type> {
  readonly type: Type;
  readonly client: Client;
  readonly timeMs: number;
}

/** A figure that was not observed is undefined. */
export interface Frame extends ClientEvent<'frame'> {
  readonly surface: Surface;
  readonly intervalMs: number | undefined;
  readonly compositorWaitMs: number | undefined;
  readonly clientTimeMs: number | undefined;
  /** Replaces the interval, if the animation had stopped. */
  readonly pauseMs: number | undefined;
  /** Since the last frame that was shown. */
  readonly shownIntervalMs: number | undefined;
  /** From the commit until the GPU had finished the frame. */
  readonly gpuWaitMs: number | undefined;
  /** Who is to blame, if the frame came late. */
  readonly stutter: 'client' | 'compositor' | 'unknown' | undefined;
  /** For a stutter: what that side was doing. */
  readonly cause: 'cpu' | 'starved' | 'blocked' | 'io' | 'stopped' | 'gpu' | 'proxy' | 'unknown' | undefined;
  /** For a stutter: the name of the rule that decided. Later releases may add names. */
  readonly reason: string | undefined;
  /** The names are the app's own: treat them as untrusted text. */
  readonly thread: string | undefined;
  readonly waitingIn: string | undefined;
  /** With `profile`. A share is from 0 to 1. */
  readonly functions: readonly { readonly name: string; readonly share: number }[] | undefined;
}

export interface Presentation extends ClientEvent<'presentation'> {
  readonly frame: Frame;
  readonly discarded: boolean;
  readonly latencyMs: number | undefined;
  readonly missedRefreshes: number | undefined;
}

export interface Release extends ClientEvent<'release'> {
  readonly heldMs: number;
}

export interface Exchange extends ClientEvent<'roundtrip' | 'ping' | 'configure' | 'input' | 'startup'> {
  readonly durationMs: number;
  /** False if the connection ended first. */
  readonly answered: boolean;
}

export interface FindingEvent extends ClientEvent<'finding'> {
  readonly finding: {
    readonly rule: string;
    readonly severity: 'error' | 'warning' | 'info';
    readonly message: string;
    readonly advice: string;
  };
}

/** Ignore a type that you do not know: later releases may add some. */
export type Event =
  | ClientEvent<'connect' | 'disconnect' | 'incomplete'>
  | Frame
  | Presentation
  | Release
  | Exchange
  | FindingEvent;

/** Starts the command on a headless compositor of its own, and waits for its first window. */
export function launch(command: readonly string[], options?: LaunchOptions): Promise<LaunchedApp>;

export interface LaunchOptions {
  /** Default: the first that is installed of sway, KWin and Mutter. */
  readonly compositor?: 'mutter' | 'kwin' | 'sway';
  /** Scenarios, as for `--simulate`. */
  readonly simulate?: string | readonly string[];
  /** Added to this process's variables. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly cwd?: string;
}

export interface LaunchedApp extends App {
  /** Ends the app and its compositor, and returns the JSON report. */
  close(): Promise<RunReport>;
}

/** What the default export of a `--script` gets. docs/scripts.md describes each member. */
export interface App {
  readonly keyboard: Keyboard;
  readonly mouse: Mouse;
  getByRole(role: string, options?: { readonly name?: string | RegExp; readonly exact?: boolean }): Locator;
  getByText(text: string | RegExp, options?: { readonly exact?: boolean }): Locator;
  step<Result>(name: string, body: () => Result | Promise<Result>): Promise<Result>;
  waitForIdle(options?: TimeoutOption): Promise<void>;
  /** Starts a scenario. `off` ends all, and `off WHAT` ends one. */
  simulate(what: string): Promise<void>;
  windows(): Promise<WindowInfo[]>;
  ariaSnapshot(): Promise<string>;
  /** The window that has the focus, with its open menus, as a PNG file. */
  screenshot(options?: { readonly path?: string }): Promise<Uint8Array>;
}

export interface TimeoutOption {
  /** In milliseconds. Default: 10,000. */
  readonly timeout?: number;
}

export interface ClickOptions {
  readonly button?: 'left' | 'right' | 'middle';
  readonly clickCount?: number;
}

export interface Keyboard {
  type(text: string, options?: { readonly delay?: number }): Promise<void>;
  /** A key or a chord, such as `Enter` or `Control+s`. */
  press(chord: string): Promise<void>;
  down(key: string): Promise<void>;
  up(key: string): Promise<void>;
}

/** Coordinates are relative to the window geometry of the window that has the focus. */
export interface Mouse {
  move(x: number, y: number, options?: { readonly steps?: number }): Promise<void>;
  click(x: number, y: number, options?: ClickOptions): Promise<void>;
  dblclick(x: number, y: number, options?: ClickOptions): Promise<void>;
  down(options?: ClickOptions): Promise<void>;
  up(options?: ClickOptions): Promise<void>;
  /** In pixels; 100 are one notch of the wheel. */
  wheel(deltaX: number, deltaY: number): Promise<void>;
}

export interface Locator {
  click(options?: ClickOptions & TimeoutOption): Promise<void>;
  dblclick(options?: ClickOptions & TimeoutOption): Promise<void>;
  hover(options?: TimeoutOption): Promise<void>;
  fill(text: string, options?: TimeoutOption): Promise<void>;
  textContent(options?: TimeoutOption): Promise<string>;
  isVisible(): Promise<boolean>;
  count(): Promise<number>;
  waitFor(options?: TimeoutOption & { readonly state?: 'visible' | 'hidden' }): Promise<void>;
  first(): Locator;
  last(): Locator;
  nth(index: number): Locator;
}

export interface WindowInfo {
  readonly title: string | undefined;
  readonly appId: string | undefined;
  readonly width: number;
  readonly height: number;
  readonly focused: boolean;
}

/** docs/reports.md describes the other fields. */
export interface RunReport {
  readonly outcome: { readonly status: 'ok' | 'warning' | 'failed'; readonly reasons: readonly string[] };
  readonly findings: readonly ReportedFinding[];
  readonly steps?: readonly StepReport[];
}

export interface ReportedFinding {
  readonly severity: 'error' | 'warning' | 'info';
  readonly rule: string;
  readonly message: string;
}

export interface StepReport {
  readonly name: string;
  readonly durationMs: number;
  readonly frames: number;
  readonly inputToScreenMs?: {
    readonly count: number;
    readonly p50: number;
    readonly p99: number;
    readonly max: number;
  };
  readonly stutters: { readonly client: number; readonly compositor: number; readonly unknown?: number };
  readonly findings: readonly ReportedFinding[];
  readonly error?: string;
}
