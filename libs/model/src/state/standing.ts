/** A question that the end of a connection left open. */
export interface OpenItem<Kind extends string> {
  readonly kind: Kind;
  readonly object: string;
  /** Up to the end. Undefined where the times mean nothing. */
  readonly durationMs: number | undefined;
}

/** How things stood when a connection, or its record, ended. */
export interface Standing {
  /**
   * - `clean`: the client closed it, or took its windows down, with nothing long overdue.
   * - `waiting`: the compositor owed an answer. For a moment, that is how any animating app stands.
   * - `unfinished`: the client owed the next step towards showing a window, or its own selection.
   * - `idle`: neither owed anything.
   * - `unknown`: messages are missing.
   */
  readonly outcome: 'clean' | 'error' | 'not-reading' | 'waiting' | 'unfinished' | 'idle' | 'unknown';
  /** One sentence. */
  readonly summary: string;
  /** What the compositor owed; the oldest of each kind. */
  readonly waitingFor: readonly OpenItem<'configure' | 'frame-callback' | 'feedback' | 'roundtrip'>[];
  /** What the client owed. */
  readonly owed: readonly OpenItem<'pong' | 'ack' | 'commit' | 'buffer' | 'paste'>[];
}
