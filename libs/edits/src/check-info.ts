/** What an app did in a run with no scenario. */
export interface AppProfile {
  /** The highest version that it bound of each interface. */
  readonly bound: ReadonlyMap<string, number>;
  readonly drew: boolean;
  readonly hasInputDevices: boolean;
  /** In the units of a window's size. */
  readonly outputSize: { readonly width: number; readonly height: number } | undefined;
}

/** How `--check` tries a scenario. */
export interface CheckInfo<Value> {
  /** The values to try, for a scenario that takes one. */
  values?(app: AppProfile): readonly string[];
  /** The real desktops on which an app meets this value. One that none has is tried only if it is asked for. */
  desktops?(value: Value): readonly string[];
  /** Why the scenario does not apply to this app, if it does not. */
  skip?(app: AppProfile): string | undefined;
  /** Apps read the globals as they start, so such a scenario starts with the app. The app may refuse to run. */
  readonly changesGlobals?: boolean;
  /** Whether any other scenario starts with the app. By default it starts once the window is shown. */
  startsWithApp?(value: Value): boolean;
  /** It must last this long to have its whole effect. */
  readonly lastsMs?: number;
  /** No input reaches the app while it lasts, so the app is used afterwards. */
  readonly blocksInput?: boolean;
  /** Frame callbacks stop, so an app that waits for one, as in `eglSwapBuffers`, answers nothing meanwhile. */
  readonly stopsFrames?: boolean;
  /** A correct app may close its window, and exit with status 0. */
  readonly mayEndApp?: boolean;
  /** Why a correct app may show no window. */
  noWindowReason?(value: Value): string | undefined;
  /** A sentence that is added to any result but `ok`. */
  explain?(value: Value, app: AppProfile): string | undefined;
}

export function needsWindow({ drew }: AppProfile): string | undefined {
  return drew ? undefined : 'The app shows no window.';
}
