import type {
  ClientInfo,
  ClockOrigins,
  CommandExit,
  Ending,
  Launch,
  Picture,
  PixelsRecord,
  ProbeRecord,
  Simulated,
  StepRecord,
} from '@wlhax/model';
import type { Direction } from '@wlhax/wire';

/** More than a process usually has descriptors for. It bounds the memory that a damaged capture can claim. */
export const MAX_OPEN_CLIENTS = 65_536;

interface Timed<Type extends string> {
  readonly type: Type;
  /** Since the start of the session, in whole microseconds. */
  readonly timeMs: number;
}

interface OfClient<Type extends string> extends Timed<Type> {
  readonly client: number;
}

/** Whole messages in wire format. The bytes are valid only during the call that passes the record. */
export interface MessagesRecord extends OfClient<'messages'> {
  readonly direction: Direction;
  readonly view: DataView;
  readonly start: number;
  readonly end: number;
  readonly fds: number;
  /** The messages passed between wlhax and the compositor, and the app saw none of them. */
  readonly own?: boolean;
}

/** The records that a frontend may add to those of the source. */
export type FrontendRecord =
  | (Timed<'launch'> & Launch)
  | (Timed<'exit'> & CommandExit & { readonly command: number })
  | (Timed<'simulate'> & Simulated)
  | (Timed<'step'> & StepRecord)
  /** A script began or ended a query of the app's widgets. */
  | (Timed<'query'> & { readonly running: boolean })
  | (Timed<'note'> & { readonly text: string });

/** Everything that a source reports. The model sees nothing else, so the same records give the same figures. */
export type SessionRecord =
  | MessagesRecord
  | ProbeRecord
  | PixelsRecord
  | (Timed<'picture'> & Picture)
  | FrontendRecord
  | (OfClient<'open'> & Omit<ClientInfo, 'id'>)
  | (OfClient<'close'> & Ending)
  /** Bytes that were not decoded. If a direction is given, the other is still decoded. */
  | (OfClient<'skipped'> & {
      readonly bytes: number;
      readonly reason: string;
      readonly direction?: Direction;
    })
  | (OfClient<'backlog'> & { readonly bytes: number })
  | (OfClient<'gate'> & { readonly gated: boolean })
  /** The relay has intercepted the listening socket that the client passed to the compositor for a sandbox. */
  | OfClient<'sandbox'>
  /** From a log: an object whose creation was not seen. */
  | (OfClient<'adopt'> & { readonly id: number; readonly interface: string })
  /** From a log: a message that the catalog lacks. */
  | (OfClient<'text'> & {
      readonly direction: Direction;
      readonly id: number;
      readonly name: string;
      readonly text: string;
    })
  /** From a log: lines are missing, and it is not known where. */
  | OfClient<'gap'>
  /**
   * From a log: a line that reports a failure, with no object or code. `certain` means that it was a protocol error.
   */
  | (OfClient<'complaint'> & { readonly text: string; readonly certain: boolean })
  /** From a log: lines were left out before this time. */
  | OfClient<'cut'>
  /** From a log: the client's lines may belong to another connection. */
  | (OfClient<'doubt'> & { readonly reason: string })
  | (Timed<'tick'> & { readonly clocks?: ClockOrigins })
  | Timed<'end'>;
