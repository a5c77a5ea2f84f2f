/** The kinds of file descriptor that can carry a fence. */
export const FENCE_FD_KINDS = ['dmabuf', 'timeline', 'syncFile'] as const;

export type FenceFdKind = (typeof FENCE_FD_KINDS)[number];

/**
 * One observation of the fence probe, in one of the optional fields. The probe decodes no messages, so it identifies a
 * descriptor by an id of its own. It treats each as a timeline: the points of a dmabuf are the `readMs` of the polls
 * that found it busy, and a sync file has only point 0.
 */
export interface FenceRecord {
  readonly type: 'fence';
  readonly timeMs: number;
  readonly client: number;
  /** The descriptors that came with the read at `timeMs`, in order. 0 stands for one that the probe did not keep. */
  readonly passed?: Readonly<Record<FenceFdKind, readonly number[]>>;
  /**
   * A poll between the read at `readMs` and `timeMs`: these dmabufs had a write pending, and the client's others had
   * none.
   */
  readonly look?: { readonly readMs: number; readonly busy: readonly number[] };
  /**
   * The points up to this one were signalled between `timeMs` and `byMs`, except those that earlier records reported.
   */
  readonly signal?: { readonly id: number; readonly point: number; readonly byMs: number };
  /** The probe has closed this descriptor. */
  readonly dropped?: number;
}
