import type { PixelMode } from '@wlhax/pixels';

/** `wlhax.d.ts` describes the first five, which are public. */
export interface ListenOptions {
  readonly upstream?: string;
  readonly listen?: string;
  readonly probes?: boolean;
  readonly profile?: boolean;
  readonly feedback?: boolean;
  /** The folder for socket names. Default: `$XDG_RUNTIME_DIR`. */
  readonly runtimeDir?: string;
  /** Without `listen`, take a free `wayland-N`, because a snap may open no other name. */
  readonly standardName?: boolean;
  /** Descriptors that a forwarder keeps open for as long as it lives. */
  readonly heldFds?: readonly number[];

  /** Each as `WHAT[@FROM[..TO]]`. */
  readonly simulate?: readonly string[];
  /** `ping` will be called, so the relay parses every connection. */
  readonly pings?: boolean;
  /** `simulate` may be called later, so the relay parses every connection after forwarding it. */
  readonly editable?: boolean;
  /** Without it, no buffer can be read. */
  readonly pixelMode?: PixelMode;
  /** No sink needs the traffic sooner than a second after it passed. */
  readonly mayRest?: boolean;
}
