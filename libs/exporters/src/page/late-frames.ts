import type { Frame, LateFrame, Stack, Surface } from '@wlhax/model';
import { messageRow } from './open-slice';
import {
  packLife,
  type FlameNode,
  type LateData,
  type LateDetail,
  type LifeRow,
  type MessageList,
  type Tail,
} from './page-data';
import { Packed, printableCopy } from './page-json';
import type { Revision } from './peaks';

/** Of a page: the list, and the messages, threads and stacks behind it. */
const MAX_LIST_BYTES = 2_000_000;
const MAX_DETAIL_BYTES = 5_000_000;
/** Thinning makes more room than it must, so that it is rare. */
const AFTER_THINNING = 0.8;
const MAX_MESSAGES = 120;
/** The normal frame is the median of so many. */
const NORMAL_FRAMES = 15;

interface Entry {
  readonly row: Packed<LateData>;
  readonly latenessMs: number;
  detail: Packed<LateDetail> | undefined;
  revision: number;
}

export const lateness = ({ intervalMs, usualMs }: LateFrame): number => Math.max(1, intervalMs - usualMs);

/** The start and the end say the most. */
function shortened(messages: MessageList): MessageList {
  if (messages.length <= MAX_MESSAGES) return messages;
  const half = MAX_MESSAGES / 2;
  const middle = messages
    .slice(half, -half)
    .reduce<number>((count, row) => count + (typeof row === 'number' ? row : 1), 0);
  return [...messages.slice(0, half), middle, ...messages.slice(-half)];
}

function flamesOf(stacks: readonly Stack[]): readonly FlameNode[] {
  type Node = [string, number, Node[]];
  const roots: Node[] = [];
  for (const { thread, functions, samples } of stacks) {
    let level = roots;
    for (const name of [thread, ...functions]) {
      let node = level.find(([known]) => known === name);
      if (!node) level.push((node = [name, 0, []]));
      node[1] += samples;
      level = node[2];
    }
  }
  return roots;
}

/** The late frames of all surfaces. When there are too many, the least late lose their detail, and then their row. */
export class LateFrames {
  private entries: Entry[] = [];
  private listBytes = 0;
  private detailBytes = 0;
  private readonly onTime = new WeakMap<Surface, (readonly [intervalMs: number, life: LifeRow])[]>();

  constructor(private readonly revision: Revision) {}

  normal({ surface, intervalMs, discarded }: Frame, life: LifeRow): void {
    if (intervalMs === undefined || discarded) return;
    let recent = this.onTime.get(surface);
    if (!recent) this.onTime.set(surface, (recent = []));
    if (recent.push([intervalMs, life]) > NORMAL_FRAMES) recent.shift();
  }

  /** @param messages All of the client's in that time. Without them, those of the surface must do. */
  add(window: string, frame: Frame, verdict: LateFrame, messages: MessageList | undefined): void {
    const recent = this.onTime.get(frame.surface)?.toSorted(([a], [b]) => a - b) ?? [];
    const row = new Packed<LateData>({
      window,
      verdict: printableCopy(verdict),
      life: packLife(frame),
      normal: recent.at(recent.length >> 1)?.[1],
    });
    const detail = new Packed<LateDetail>({
      messages: shortened(messages ?? frame.messages.map(messageRow)),
      surfaceOnly: messages ? undefined : true,
      ...printableCopy({ threads: frame.threads, flames: frame.stacks && flamesOf(frame.stacks) }),
    });
    this.entries.push({ row, detail, latenessMs: lateness(verdict), revision: this.revision.current });
    this.listBytes += row.bytes;
    this.detailBytes += detail.bytes;
    if (this.listBytes > MAX_LIST_BYTES || this.detailBytes > MAX_DETAIL_BYTES) this.thin();
  }

  since(revision: number): Tail<LateData> {
    const offset = this.entries.findLastIndex((entry) => entry.revision < revision) + 1;
    const rows = this.entries
      .slice(offset)
      .map(({ row, detail }) => ({ ...row.unpack(), detail: detail?.unpack() }));
    return { offset, rows };
  }

  private thin(): void {
    const maxListBytes = MAX_LIST_BYTES * (this.listBytes > MAX_LIST_BYTES ? AFTER_THINNING : 1);
    const worstFirst = this.entries.sort((a, b) => b.latenessMs - a.latenessMs);
    this.entries = [];
    this.listBytes = this.detailBytes = 0;
    for (const entry of worstFirst) {
      if (this.listBytes + entry.row.bytes > maxListBytes) break;
      if (this.detailBytes + (entry.detail?.bytes ?? 0) > MAX_DETAIL_BYTES * AFTER_THINNING)
        entry.detail = undefined;
      entry.revision = this.revision.current;
      this.listBytes += entry.row.bytes;
      this.detailBytes += entry.detail?.bytes ?? 0;
      this.entries.push(entry);
    }
  }
}
