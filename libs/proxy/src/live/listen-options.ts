import type * as Public from '../../wlhax';

export interface ListenOptions extends Public.ListenOptions {
  /** Where names are looked for. Default: `$XDG_RUNTIME_DIR`. */
  readonly runtimeDir?: string;
  /** Without `listen`, take a free `wayland-N`: a snap may open nothing else. */
  readonly standardName?: boolean;
  /** Descriptors that a forwarder keeps open for as long as it lives. */
  readonly heldFds?: readonly number[];
  /** Ask the compositor when each frame was shown. */
  readonly feedback?: boolean;
  /** Each as `WHAT[@TIME]`. */
  readonly simulate?: readonly string[];
  /** `ping` will be called, so the relay parses every connection. */
  readonly pings?: boolean;
  /** `simulate` may be called later. Until then the main thread follows the connections for it, not the relay. */
  readonly editable?: boolean;
  /** No sink minds hearing of traffic a second late. */
  readonly patient?: boolean;
}
