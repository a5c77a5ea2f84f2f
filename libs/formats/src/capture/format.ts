/** docs/formats.md describes the layout. A change that an older reader cannot parse needs a new version. */

export const CAPTURE_MAGIC = Buffer.from('WLHAXCAP');
export const CAPTURE_VERSION = 4;

export const EntryKind = { json: 0, requests: 1, events: 2, ownRequests: 3, ownEvents: 4 } as const;

/** More than the largest picture, and far more than one read or one line of a log. */
export const MAX_ENTRY_BYTES = 16 * 1024 * 1024;

/** The first entry. */
export interface CaptureHeader {
  readonly type: 'header';
  readonly startedAtMs?: number;
  readonly masked: boolean;
  readonly fromLog: boolean;
  /** It holds pictures of windows. */
  readonly pictures?: boolean;
}
