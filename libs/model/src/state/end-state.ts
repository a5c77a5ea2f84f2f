/** A reply or a step that was still outstanding when the connection ended. */
export interface PendingItem<Kind extends string> {
  readonly kind: Kind;
  readonly object: string;
  /** How long it had been outstanding. Undefined if the record has no usable times. */
  readonly durationMs: number | undefined;
}

/** The state of a connection when it, or its record, ended. */
export interface EndState {
  /**
   * - `clean`: the client disconnected or destroyed its windows, with nothing long overdue.
   * - `waiting`: a reply from the compositor was outstanding. That is briefly true of any animating app.
   * - `unfinished`: the client had yet to take the next step to show a window, or to serve its own selection.
   * - `idle`: nothing was outstanding.
   * - `unknown`: messages are missing.
   */
  readonly outcome: 'clean' | 'error' | 'not-reading' | 'waiting' | 'unfinished' | 'idle' | 'unknown';
  /** One sentence. */
  readonly summary: string;
  /** The compositor's outstanding replies; the oldest of each kind. */
  readonly waitingFor: readonly PendingItem<'configure' | 'frame-callback' | 'feedback' | 'roundtrip'>[];
  /** The client's outstanding steps. */
  readonly owed: readonly PendingItem<'pong' | 'ack' | 'commit' | 'buffer' | 'paste'>[];
}
