import type { Client } from '@wlhax/model';
import type { Message } from '@wlhax/wire';
import { OpenSlice, SLICE_MS } from './open-slice';
import type { ClientData, TimelineRow, MessageList, SpanRow } from './page-data';
import { pageBytes } from './page-json';
import type { Revision } from './peaks';

/** In memory. A frame is classified seconds after its messages, which must still be available then. */
const MAX_RECENT_BYTES = 8_000_000;
const MAX_KEPT_PAGE_BYTES = 7_000_000;
/** Thinning frees more room than necessary, so that it is rare. */
const AFTER_THINNING = 0.9;

interface Track {
  /** In order of time. */
  slices: OpenSlice[];
  count: number;
  /** New slices that begin before this time get this priority. */
  wanted: { readonly untilMs: number; readonly priority: number };
}

/**
 * Every message, frame and span, cut into short slices of time. All recent slices are kept. Older ones are kept while
 * there is room, and after that only those nearest to the worst frames.
 */
export class Slices {
  private readonly tracks = new WeakMap<Client, Track>();
  /** Oldest first. */
  private readonly recent = new Map<OpenSlice, Track>();
  private recentBytes = 0;
  private readonly kept = new Map<OpenSlice, Track>();
  private keptBytes = 0;
  /** A slice with at most this priority would be dropped next anyway, so it is never formatted. */
  private floor = -1;

  constructor(
    private readonly revision: Revision,
    private readonly clients: () => readonly Client[],
  ) {}

  message(message: Message, client: Client): void {
    const slice = this.current(client, message.timeMs);
    slice.revision = this.revision.current;
    this.recentBytes += slice.add(message);
    if (this.recentBytes > MAX_RECENT_BYTES) this.compact(MAX_RECENT_BYTES * AFTER_THINNING);
  }

  frame(client: Client, timeMs: number, window: string, timeline: TimelineRow): void {
    this.roomAt(client, timeMs, timeline)?.frames.push([window, timeline]);
  }

  span(client: Client, endMs: number, span: SpanRow): void {
    this.roomAt(client, endMs, span)?.spans.push(span);
  }

  /** Raises the priority of a time range, which may extend into the future. */
  prioritise(client: Client, fromMs: number, toMs: number, priority: number): void {
    const track = this.trackOf(client);
    for (const slice of overlapping(track, fromMs, toMs)) slice.priority = Math.max(slice.priority, priority);
    if (toMs > track.wanted.untilMs) track.wanted = { untilMs: toMs, priority };
  }

  /** Undefined if a part of that time was thinned. */
  messages(client: Client, fromMs: number, toMs: number): MessageList | undefined {
    const track = this.trackOf(client);
    const slices = overlapping(track, fromMs, toMs);
    const [first] = slices;
    if (!first) return undefined;
    const before = track.slices[track.slices.lastIndexOf(first) - 1]?.index ?? -1;
    if (first.startMs > fromMs && before !== first.index - 1) return undefined;
    if (slices.some(({ index }, at) => index !== first.index + at)) return undefined;
    return slices.flatMap((slice) =>
      slice.messages().filter((row) => typeof row === 'number' || (row[0] >= fromMs && row[0] <= toMs)),
    );
  }

  /** Packs or drops the oldest of the recent slices, until the rest take at most `recentBytes`. */
  private compact(recentBytes: number): void {
    const shortened = new Set<Track>();
    for (const [slice, track] of this.recent) {
      if (this.recentBytes <= recentBytes) break;
      this.recent.delete(slice);
      this.recentBytes -= slice.recentBytes;
      if (slice.priority > this.floor) {
        this.keptBytes += slice.pack();
        this.kept.set(slice, track);
      } else {
        slice.drop();
        shortened.add(track);
      }
    }
    if (this.keptBytes > MAX_KEPT_PAGE_BYTES) this.thin(shortened);
    for (const track of shortened) track.slices = track.slices.filter(({ dropped }) => !dropped);
  }

  data(client: Client, since: number): Pick<ClientData, 'sliceCount' | 'kept' | 'slices'> {
    const { slices, count } = this.trackOf(client);
    const kept: [number, number][] = [];
    for (const { index } of slices) {
      const run = kept.at(-1);
      if (run?.[1] === index - 1) run[1] = index;
      else kept.push([index, index]);
    }
    const changed = slices.filter(({ revision }) => revision >= since);
    return { sliceCount: count, kept, slices: changed.map((slice) => slice.data()) };
  }

  /** Among equal priorities the earlier slice stays, so that what is left is contiguous. */
  private thin(shortened: Set<Track>): void {
    const known = new Set(this.clients().map(({ id }) => id));
    const priority = (slice: OpenSlice): number => (known.has(slice.client) ? slice.priority : -1);
    const leastFirst = [...this.kept].sort(([a], [b]) => priority(a) - priority(b) || b.startMs - a.startMs);
    for (const [slice, track] of leastFirst) {
      if (this.keptBytes <= MAX_KEPT_PAGE_BYTES * AFTER_THINNING) break;
      this.kept.delete(slice);
      this.keptBytes -= slice.pageBytes ?? 0;
      this.floor = Math.max(this.floor, priority(slice));
      slice.drop();
      shortened.add(track);
    }
  }

  private trackOf(client: Client): Track {
    let track = this.tracks.get(client);
    if (!track)
      this.tracks.set(client, (track = { slices: [], count: 0, wanted: { untilMs: 0, priority: 0 } }));
    return track;
  }

  private current(client: Client, timeMs: number): OpenSlice {
    const track = this.trackOf(client);
    const last = track.slices.at(-1);
    // In a log with no timestamps the time never advances, so start a new slice when one is full. The end matters most.
    const open = last && last.pageBytes === undefined && (client.coverage.timed || !last.flooded);
    if (open && timeMs < last.startMs + SLICE_MS) return last;
    const slice = new OpenSlice(client.id, track.count++, timeMs);
    if (timeMs <= track.wanted.untilMs) slice.priority = track.wanted.priority;
    track.slices.push(slice);
    this.recent.set(slice, track);
    this.recentBytes += slice.recentBytes;
    return slice;
  }

  /** The slice for an item that is added after its time has passed. */
  private roomAt(client: Client, timeMs: number, item: unknown): OpenSlice | undefined {
    const { slices, count } = this.trackOf(client);
    const at = slices.findLastIndex(({ startMs }) => startMs <= timeMs);
    const slice: OpenSlice | undefined = slices[at];
    if (!slice || slice.full) return undefined;
    const thinnedAfter = (slices[at + 1]?.index ?? count) !== slice.index + 1;
    if (timeMs > slice.endMs && thinnedAfter) return undefined;
    slice.revision = this.revision.current;
    if (slice.pageBytes !== undefined) {
      const bytes = pageBytes(item);
      slice.pageBytes += bytes;
      this.keptBytes += bytes;
    }
    return slice;
  }
}

function overlapping({ slices }: Track, fromMs: number, toMs: number): OpenSlice[] {
  const first = slices.findLastIndex(({ endMs }) => endMs < fromMs) + 1;
  return slices.slice(first).filter(({ startMs }) => startMs <= toMs);
}
