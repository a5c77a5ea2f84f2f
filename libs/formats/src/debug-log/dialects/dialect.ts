/** The timestamp on a line, by its writer's clock. */
export interface Timestamp {
  readonly ms: number;
  /** The period after which that clock wraps to 0. Undefined for a line with no timestamp. */
  readonly wrapMs: number | undefined;
  /** Its position in the line. */
  readonly start: number;
  readonly end: number;
}

/** One log format: a timestamp, a head that ends in `(`, the arguments, and `)`. */
export interface Dialect {
  /** The first timestamp at or after `from`. */
  stamp(line: string, from: number): Timestamp | undefined;
  /**
   * A sticky pattern, tried where the timestamp ends. Its groups are `interface`, `id` and `name`, and optionally
   * `sent` (by the log's writer), `discarded`, `connection` and `pid`. Spaces are optional, since line wrapping may
   * have removed any.
   */
  readonly head: RegExp;
  /** Strings are escaped, and a fixed-point number with no decimal point is in 256ths. */
  readonly rust: boolean;
}

/** Such as `wl_surface#3.commit`. libwayland prints an unknown object as `[unknown]#3.[event 0]`. */
export const CALL = String.raw`(?<interface>\w{1,128}|\[\w{1,16}\])[@#](?<id>\d{1,10})(?<zombie>\[ZOMBIE\])?\.(?<name>\w{1,128}|\[event ?\d{1,5}\])`;
