import {
  timerOf,
  type Blame,
  type Client,
  type Frame,
  type Hang,
  type LateFrame,
  type Surface,
} from '@wlhax/model';

const MAX_LATE_FRAMES = 500;
/** Wider than a terminal. */
const HISTORY_LENGTH = 400;
/** Kept with a late frame, for when the history has moved on. */
const LEAD_UP_LENGTH = 120;

/** One column of the frame graph. */
export interface Bar {
  /** Undefined for a pause. */
  readonly intervalMs: number | undefined;
  readonly stutter: Blame | undefined;
}

export interface LateEntry {
  readonly frame: Frame;
  readonly late: LateFrame;
  /** A frame of the same surface that was on time. */
  readonly normal: Frame | undefined;
  /** It ends with this frame's bar. */
  readonly leadUp: readonly Bar[];
}

interface Track {
  readonly bars: Bar[];
  normal: Frame | undefined;
  /** The frame right before a late one often carries part of its delay, so the one before that serves as normal. */
  latest: Frame | undefined;
}

/** The recent frames of each surface, and the last late frames of all. Adding is on the hot path. */
export class FrameLog {
  /** Oldest first. */
  readonly late: LateEntry[] = [];
  /** With those that are no longer kept. */
  lateCount = 0;
  private readonly tracks = new WeakMap<Surface, Track>();
  private readonly hangs = new WeakMap<Client, Hang>();

  add(frame: Frame): void {
    const { surface, late, stutter } = frame;
    // A late callback makes the next frame the stutter, so it must not raise this one's bar too.
    const shownIntervalMs = frame.shownBy === 'feedback' ? frame.shownIntervalMs : undefined;
    const intervalMs = late?.intervalMs ?? shownIntervalMs ?? frame.intervalMs;
    const paused = frame.pauseMs !== undefined && !late;
    if (intervalMs === undefined && !paused) return;
    let track = this.tracks.get(surface);
    if (!track) this.tracks.set(surface, (track = { bars: [], normal: undefined, latest: undefined }));
    const { bars } = track;
    if (bars.push({ intervalMs: paused ? undefined : intervalMs, stutter }) >= 2 * HISTORY_LENGTH)
      bars.splice(0, HISTORY_LENGTH);
    if (!late && !paused) track.normal = track.latest ?? track.normal;
    track.latest = late || paused ? undefined : frame;
    if (!late) return;
    this.lateCount++;
    const entry = { frame, late, normal: track.normal, leadUp: bars.slice(-LEAD_UP_LENGTH) };
    if (this.late.push(entry) > MAX_LATE_FRAMES) this.late.shift();
  }

  addHang(hang: Hang): void {
    this.hangs.set(hang.client, hang);
  }

  /** While it lasts. */
  hangOf(client: Client): Hang | undefined {
    const hang = this.hangs.get(client);
    return hang && !hang.surface.ended && timerOf(hang.surface).hangMs !== undefined ? hang : undefined;
  }

  /** Oldest first. */
  barsOf(surface: Surface): readonly Bar[] {
    return this.tracks.get(surface)?.bars ?? [];
  }
}
