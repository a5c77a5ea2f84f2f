/** The time on a line, as its writer's clock had it. */
export interface Stamp {
  readonly ms: number;
  /** The period after which that clock starts again from 0. Undefined for a line with no time. */
  readonly wrapMs: number | undefined;
  /** Where it stands in the line. */
  readonly start: number;
  readonly end: number;
}

/** How one writer spells a message: a stamp, a head that ends in `(`, the arguments, and `)`. */
export interface Dialect {
  /** The first at or after `from`. */
  stamp(line: string, from: number): Stamp | undefined;
  /**
   * Sticky, and tried where the stamp ends. Its groups are `interface`, `id` and `name`, and where they apply
   * `sent` (by the writer), `discarded`, and the `connection` and its `pid`. A wrapped line may have lost any space.
   */
  readonly head: RegExp;
  /** Strings are escaped, and a fixed-point number with no point is in 256ths. */
  readonly rust: boolean;
}

/** Such as `wl_surface#3.commit`. What libwayland knows nothing of is `[unknown]#3.[event 0]`. */
export const CALL = String.raw`(?<interface>\w{1,128}|\[\w{1,16}\])[@#](?<id>\d{1,10})(?<zombie>\[ZOMBIE\])?\.(?<name>\w{1,128}|\[event ?\d{1,5}\])`;
