import type { Direction, Message, ObjectTable, WaylandObject } from '@wlhax/wire';
import type { BufferKind, PixelBuffer } from './buffer';
import {
  LimitReached,
  MAX_ENDED_SURFACES,
  MAX_GLOBALS,
  MAX_KEPT_MESSAGE_BYTES,
  MAX_RECENT_MESSAGES,
  MAX_SURFACES_PER_CLIENT,
} from '../limits';
import { Coverage, type RecordOrigin } from './coverage';
import type { StateObserver } from './observer';
import type { EndState } from './end-state';
import { InputHistory } from './input-history';
import { Surface, type Role } from './surface';
import type { WaylandOutput } from './trackers/output';
import type { Seat } from './trackers/seat';
import type { Pings } from './trackers/xdg-shell';

export interface ClientInfo extends RecordOrigin {
  /** Counts from 1 in a session. */
  readonly id: number;
  readonly pid?: number;
  readonly process?: string;
}

/** The reason of a connection that its client closed because wlhax had signalled it. */
export const ENDED_BY_WLHAX = 'ended by wlhax';

export interface Ending extends Partial<EndState> {
  /** Who closed first. `unknown` for a log, or a capture that was cut short. */
  readonly side: 'client' | 'compositor' | 'proxy' | 'unknown';
  readonly reason: string;
  /** The compositor itself went away, and not only this connection. */
  readonly compositorGone?: boolean;
}

export interface Traffic {
  messages: number;
  bytes: number;
  fds: number;
}

export interface RoleCounts {
  commits: number;
  frames: number;
}

/** All that is known about one connection. */
export class Client {
  readonly id: number;
  readonly pid: number | undefined;
  readonly process: string | undefined;
  readonly coverage: Coverage;
  appId: string | undefined;
  endedMs: number | undefined;
  ending: Ending | undefined;
  /** Why the figures have a gap, if they have one. */
  incomplete: string | undefined;
  /** The client has exceeded a limit, and is no longer decoded. */
  overLimit = false;
  /** The apps in a sandbox that this client sets up also connect through the proxy. */
  sandboxFollowed = false;
  protocolError: string | undefined;

  readonly traffic: Readonly<Record<Direction, Traffic>> = {
    request: { messages: 0, bytes: 0, fds: 0 },
    event: { messages: 0, bytes: 0, fds: 0 },
  };
  unknownMessages = 0;
  /** Events that wait in the proxy because the client does not read them. */
  queuedBytes = 0;
  frames = 0;
  /** Its share of the model's count of all objects. */
  objectsCounted = 0;

  readonly globals = new Map<number, { readonly interface: string; readonly version: number }>();
  /**
   * By interface, the highest version that was ever announced, and ever bound. Both are kept after the connection ends.
   */
  readonly offered = new Map<string, number>();
  readonly bound = new Map<string, number>();
  readonly surfaces = new Set<Surface>();
  /** Destroyed surfaces that drew at least one frame. */
  readonly endedSurfaces: Surface[] = [];
  surfacesForgotten = 0;
  surfacesCreated = 0;
  readonly roleCounts = new Map<Role, RoleCounts>();
  readonly buffers = new Set<PixelBuffer>();
  readonly buffersCreated: Record<BufferKind, number> = { shm: 0, dmabuf: 0, single_pixel: 0, other: 0 };
  /** The most that were alive at once. */
  peakBuffers = 0;
  readonly outputs = new Set<WaylandOutput>();
  readonly inputs = new InputHistory();
  readonly seats = new Set<Seat>();
  readonly pings = new Set<Pings>();
  presentationClock: number | undefined;
  /** How many objects of each interface appeared without their creation being seen. */
  readonly adopted = new Map<string, number>();

  private readonly surfacesByObject = new WeakMap<WaylandObject, Surface>();
  private outputsAtEnd: readonly WaylandOutput[] | undefined;
  private readonly recent = new Array<Message | undefined>(MAX_RECENT_MESSAGES).fill(undefined);
  private recentIndex = 0;

  constructor(
    readonly observer: StateObserver,
    info: ClientInfo,
    readonly objects: ObjectTable,
    readonly connectedMs: number,
  ) {
    this.id = info.id;
    this.pid = info.pid;
    this.process = info.process;
    this.coverage = new Coverage(info);
  }

  /** The app id, or else the process name. */
  get app(): string {
    return this.appId ?? this.process ?? 'unknown';
  }

  get complete(): boolean {
    return this.incomplete === undefined;
  }

  /** Every surface that drew and is still remembered, the busiest first. */
  get drawingSurfaces(): Surface[] {
    return [...this.surfaces, ...this.endedSurfaces]
      .filter(({ frames }) => frames > 0)
      .sort((a, b) => b.frames - a.frames || a.id - b.id);
  }

  /** Call where a log lacks lines, or its times jump. No duration may span this point. */
  cut(timeMs: number): void {
    this.coverage.cut(timeMs);
    // The pending state was applied by a commit that is not in the log.
    for (const { pending } of this.surfaces) pending.reset();
  }

  /** The current outputs, or those at the time when the client's objects were freed. */
  get lastOutputs(): readonly WaylandOutput[] {
    return this.outputsAtEnd ?? [...this.outputs];
  }

  keepOutputs(): void {
    this.outputsAtEnd = this.lastOutputs;
  }

  /** The surface that the object is, or belongs to. Still known after the object is destroyed. */
  surfaceOf(object: WaylandObject): Surface | undefined {
    const { state } = object;
    const named = state instanceof Surface ? state : (state as { surface?: unknown } | undefined)?.surface;
    if (named instanceof Surface) this.surfacesByObject.set(object, named);
    return this.surfacesByObject.get(object);
  }

  /** Notes an interface in `offered` or `bound`. */
  noteGlobal(versions: Map<string, number>, name: string, version: number): void {
    if (versions.size < MAX_GLOBALS && version > (versions.get(name) ?? -1)) versions.set(name, version);
  }

  countsFor(role: Role): RoleCounts {
    let countsFor = this.roleCounts.get(role);
    if (!countsFor) this.roleCounts.set(role, (countsFor = { commits: 0, frames: 0 }));
    return countsFor;
  }

  addSurface(object: WaylandObject, seenFromStart: boolean): Surface {
    if (this.surfaces.size >= MAX_SURFACES_PER_CLIENT) {
      throw new LimitReached(`it has more than ${MAX_SURFACES_PER_CLIENT} surfaces`);
    }
    const surface = new Surface(object, this, seenFromStart);
    this.surfaces.add(surface);
    this.surfacesByObject.set(object, surface);
    return surface;
  }

  removeSurface(surface: Surface): void {
    const { endedSurfaces } = this;
    this.surfaces.delete(surface);
    surface.retire();
    if (surface.frames === 0 || endedSurfaces.push(surface) <= MAX_ENDED_SURFACES) return;
    endedSurfaces.sort((a, b) => b.frames - a.frames).pop();
    this.surfacesForgotten++;
  }

  remember(message: Message): void {
    if (message.bytes > MAX_KEPT_MESSAGE_BYTES) return;
    this.recent[this.recentIndex] = message;
    this.recentIndex = (this.recentIndex + 1) & (MAX_RECENT_MESSAGES - 1);
  }

  /** The newest of the recent messages in that direction. */
  lastMessage(direction: Direction): Message | undefined {
    for (let back = 1; back <= MAX_RECENT_MESSAGES; back++) {
      const message = this.recent[(this.recentIndex - back) & (MAX_RECENT_MESSAGES - 1)];
      if (message?.spec.direction === direction) return message;
    }
    return undefined;
  }

  /** The last `count` of the recent messages that pass, oldest first. */
  recentMessages(count: number, passes: (message: Message) => boolean): Message[] {
    return [...this.recent.slice(this.recentIndex), ...this.recent.slice(0, this.recentIndex)]
      .filter((message): message is Message => message !== undefined && passes(message))
      .slice(-count);
  }
}
