import { latenessMs, type Frame, type LateRecord, type CallStack } from '@wlhax/model';
import { messageRow } from './open-slice';
import { packTimeline, type FlameNode, type LateData, type LateDetail, type MessageList } from './page-data';
import { Packed, pageBytes, printableCopy } from './page-json';
import type { Revision } from './peaks';

/** Per page: for the list, and for the messages, threads and stacks behind it. */
const MAX_LIST_BYTES = 2_000_000;
const MAX_DETAIL_BYTES = 5_000_000;
/** Thinning frees more room than necessary, so that it is rare. */
const AFTER_THINNING = 0.8;
const MAX_MESSAGES = 120;

interface Entry {
  readonly window: string;
  readonly rowBytes: number;
  /** The revision in which it last changed. Undefined while the list has no room for it. */
  revision: number | undefined;
}

function rowOf(window: string, record: LateRecord): LateData {
  const { late, normal } = record;
  return printableCopy({
    window,
    verdict: late,
    timeline: packTimeline(record),
    normal: normal && packTimeline(normal),
  });
}

const worstFirst = (a: LateRecord, b: LateRecord): number => latenessMs(b) - latenessMs(a);

/** Keeps the start and the end, which say the most. */
function shortened(messages: MessageList): MessageList {
  if (messages.length <= MAX_MESSAGES) return messages;
  const half = MAX_MESSAGES / 2;
  const middle = messages
    .slice(half, -half)
    .reduce<number>((count, row) => count + (typeof row === 'number' ? row : 1), 0);
  return [...messages.slice(0, half), middle, ...messages.slice(-half)];
}

function flamesOf(stacks: readonly CallStack[]): readonly FlameNode[] {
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

/** The late frames for the page. When there are too many, the least late lose their detail, and then their row. */
export class LateDetails {
  private readonly entries = new WeakMap<LateRecord, Entry>();
  private readonly details = new Map<LateRecord, Packed<LateDetail>>();
  private detailBytes = 0;

  /** @param stored Returns the late frames that the model currently keeps. */
  constructor(
    private readonly revision: Revision,
    private readonly stored: () => readonly LateRecord[],
  ) {}

  /** @param messages All of the client's messages in that time. If undefined, the surface's own are used. */
  add(window: string, record: LateRecord, frame: Frame, messages: MessageList | undefined): void {
    const detail = new Packed<LateDetail>({
      messages: shortened(messages ?? frame.messages.map(messageRow)),
      surfaceOnly: messages ? undefined : true,
      ...printableCopy({ threads: frame.threads, flames: frame.stacks && flamesOf(frame.stacks) }),
    });
    this.entries.set(record, { window, rowBytes: pageBytes(rowOf(window, record)), revision: undefined });
    this.details.set(record, detail);
    if ((this.detailBytes += detail.bytes) > MAX_DETAIL_BYTES) this.thin();
  }

  /** The frames that fit in the list, and the rows of those that have changed since a revision. */
  since(revision: number): { listed: ReadonlySet<LateRecord>; rows: LateData[] } {
    const listed = new Set<LateRecord>();
    const rows: LateData[] = [];
    let bytes = 0;
    for (const record of this.stored().toSorted(worstFirst)) {
      const entry = this.entries.get(record);
      if (!entry) continue;
      bytes += entry.rowBytes;
      entry.revision = bytes > MAX_LIST_BYTES ? undefined : (entry.revision ?? this.revision.current);
      if (entry.revision === undefined) continue;
      listed.add(record);
      if (entry.revision >= revision)
        rows.push({ ...rowOf(entry.window, record), detail: this.details.get(record)?.unpack() });
    }
    return { listed, rows: rows.sort((a, b) => a.verdict.timeMs - b.verdict.timeMs) };
  }

  private thin(): void {
    const stored = new Set(this.stored());
    this.detailBytes = 0;
    for (const [record, { bytes }] of [...this.details].sort(([a], [b]) => worstFirst(a, b))) {
      if (stored.has(record) && this.detailBytes + bytes <= MAX_DETAIL_BYTES * AFTER_THINNING) {
        this.detailBytes += bytes;
        continue;
      }
      this.details.delete(record);
      const entry = this.entries.get(record);
      if (entry) entry.revision = undefined;
    }
  }
}
