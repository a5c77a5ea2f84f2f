/** What a client passes that can carry a fence. */
export const CARRIERS = ['dmabuf', 'timeline', 'syncFile'] as const;

export type Carrier = (typeof CARRIERS)[number];

/**
 * What the fence probe saw: one of the optional fields. The probe reads no message, so it knows a descriptor only by an
 * id of its own. It treats each as a timeline: the points of a dmabuf are the `readMs` of the looks that found it busy,
 * and a sync file has only point 0.
 */
export interface FenceRecord {
  readonly type: 'fence';
  readonly timeMs: number;
  readonly client: number;
  /** The descriptors that came with the read at `timeMs`, in their order. 0 is one that was not kept. */
  readonly passed?: Readonly<Record<Carrier, readonly number[]>>;
  /** Between the read at `readMs` and `timeMs`, these dmabufs had a write pending, and the client's others had none. */
  readonly look?: { readonly readMs: number; readonly busy: readonly number[] };
  /** The points up to this one were signalled between `timeMs` and `byMs`, but for those of earlier records. */
  readonly signal?: { readonly id: number; readonly point: number; readonly byMs: number };
  /** No more will be heard of this descriptor. */
  readonly dropped?: number;
}
