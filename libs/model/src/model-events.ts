import type { Finding } from './findings/finding-store';
import type { ClientEvent, StateEvent } from './state/events';
import type { Exchange, TimingEvent } from './timing';

export interface FindingEvent extends ClientEvent<'finding'> {
  readonly finding: Finding;
}

/** Emitted about once a second. */
export interface Tick {
  readonly type: 'tick';
  readonly timeMs: number;
}

export type ModelEvent = StateEvent | TimingEvent | FindingEvent | Tick;

export function isExchange(event: ModelEvent): event is Exchange {
  return 'answered' in event;
}
