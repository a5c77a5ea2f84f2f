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
import { Coverage, type Provenance } from './coverage';
import type { Observer } from './observer';
import type { Standing } from './standing';
import { Surface, type Role } from './surface';
import type { Output } from './trackers/output';
import type { Seat } from './trackers/seat';
import type { Pings } from './trackers/xdg-shell';

export interface ClientInfo extends Provenance {
  /** Counts from 1 in a session. */
  readonly id: number;
  readonly pid?: number;
  readonly process?: string;
}

export interface Ending extends Partial<Standing> {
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

export interface RoleTally {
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
  /** It is no longer worth decoding: it has met a limit. */
  overLimit = false;
  /** The apps in a sandbox that it sets up also connect through the proxy. */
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
  /** By interface, the highest version that was ever announced, and that it ever bound. These two outlast the connection. */
  readonly offered = new Map<string, number>();
  readonly bound = new Map<string, number>();
  readonly surfaces = new Set<Surface>();
  /** Those that drew. */
  readonly endedSurfaces: Surface[] = [];
  surfacesForgotten = 0;
  readonly tallies = new Map<Role, RoleTally>();
  readonly buffers = new Set<PixelBuffer>();
  readonly buffersCreated: Record<BufferKind, number> = { shm: 0, dmabuf: 0, single_pixel: 0, other: 0 };
  /** The most that were alive at once. */
  peakBuffers = 0;
  readonly outputs = new Set<Output>();
  readonly seats = new Set<Seat>();
  readonly pings = new Set<Pings>();
  presentationClock: number | undefined;
  /** How many objects of each interface appeared without their creation being seen. */
  readonly adopted = new Map<string, number>();

  private readonly surfacesByObject = new WeakMap<WaylandObject, Surface>();
  private outputsAtEnd: readonly Output[] | undefined;
  private readonly recent = new Array<Message | undefined>(MAX_RECENT_MESSAGES).fill(undefined);
  private recentIndex = 0;

  constructor(
    readonly observer: Observer,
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

  /** Lines were left out here, or their times mean nothing: no duration may reach back beyond this. */
  cut(timeMs: number): void {
    this.coverage.cut(timeMs);
    // What was pending went with a commit that is not in the log.
    for (const { pending } of this.surfaces) pending.reset();
  }

  /** As they stand, or stood when its objects were let go of. */
  get lastOutputs(): readonly Output[] {
    return this.outputsAtEnd ?? [...this.outputs];
  }

  keepOutputs(): void {
    this.outputsAtEnd = this.lastOutputs;
  }

  /** The surface that the object is, or that its state names. It stays known after the object's end. */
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

  tally(role: Role): RoleTally {
    let tally = this.tallies.get(role);
    if (!tally) this.tallies.set(role, (tally = { commits: 0, frames: 0 }));
    return tally;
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

  /** The newest of the recent messages that went that way. */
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
