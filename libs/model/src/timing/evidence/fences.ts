import type { Message, WaylandObject } from '@wlhax/wire';
import type { PixelBuffer } from '../../state/buffer';
import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import { stateOf, track, trackStateless, type Tracker } from '../../state/tracker';
import type { SyncPoint } from '../../state/trackers/explicit-sync';
import type { MessageFd } from './fence-descriptors';
import type { FenceRecord } from './fence-record';
import { FenceWaits, type FencePoint, type Readiness } from './fence-waits';

export type { FenceFdKind, FenceRecord } from './fence-record';
export type { Readiness } from './fence-waits';

/** Clients that have dmabufs or timelines at the same time. */
const MAX_CLIENTS = 4096;
const MAX_PLANES = 4;

/** Connects the fence probe's records with buffers and commits. */
export class FenceEvidence {
  /** These run before the state's trackers. */
  readonly trackers: readonly Tracker[] = [
    trackStateless('zwp_linux_buffer_params_v1', {
      add: (client, _, { object, timeMs }) => {
        const plane = this.waitsOf(client.id)?.descriptors.addFromMessage('dmabuf', timeMs, object);
        const planes = this.fdsByObject.get(object) ?? [];
        if (plane && planes.length < MAX_PLANES) this.fdsByObject.set(object, [...planes, plane]);
      },
      created: (_, { buffer }, { object }) => this.handOver(object, buffer),
      create_immed: (_, { buffer_id }, { object }) => this.handOver(object, buffer_id),
    }),
    trackStateless('wp_linux_drm_syncobj_manager_v1', {
      import_timeline: (client, { id }, { timeMs }) => {
        const timeline = this.waitsOf(client.id)?.descriptors.addFromMessage('timeline', timeMs, id);
        if (timeline) this.fdsByObject.set(id, [timeline]);
      },
    }),
    trackStateless('zwp_linux_surface_synchronization_v1', {
      set_acquire_fence: (client, _, { object, timeMs }) => {
        const file = this.waitsOf(client.id)?.descriptors.addFromMessage('syncFile', timeMs, object);
        const surface = stateOf(object, 'zwp_linux_surface_synchronization_v1');
        if (file && surface) this.fdsByObject.set(surface.object, [file]);
      },
    }),
    track('wl_surface', { commit: (surface, _, { timeMs }) => this.commit(surface, timeMs) }),
    track('wl_buffer', {}, { end: (buffer, client) => this.clients.get(client.id)?.destroyed(buffer) }),
  ];

  private readonly clients = new Map<number, FenceWaits>();
  /** The planes of a buffer or its params, the descriptor of a timeline, or the sync file for a surface's next commit. */
  private readonly fdsByObject = new WeakMap<WaylandObject, readonly MessageFd[]>();
  /** The explicit acquire point of the surface's last buffer; null if it cannot be followed. */
  private readonly acquired = new WeakMap<Surface, FencePoint | null>();

  add(record: FenceRecord): void {
    const waits = record.passed ? this.waitsOf(record.client) : this.clients.get(record.client);
    waits?.add(record);
    if (waits?.descriptors.empty) this.clients.delete(record.client);
  }

  /** Called for each frame. Undefined if none of its fences can be seen. */
  frame(surface: Surface, buffer: PixelBuffer, { timeMs }: Message): Readiness | undefined {
    const { client } = surface;
    const waits = this.clients.get(client.id);
    const explicit = waits && this.acquired.get(surface);
    // The probe polls when a request is read. A request that the user's controls held takes effect later.
    if (!waits?.probed || explicit === null || !client.coverage.canTimeSince(timeMs)) return undefined;
    const planes = this.fdsByObject.get(buffer.object) ?? [];
    const points = explicit ? [explicit] : planes.map((descriptor) => ({ descriptor, point: undefined }));
    return points.length > 0 ? waits.frame(surface, buffer, timeMs, points) : undefined;
  }

  /** Whether the probe should keep that descriptor, which may pin GPU memory. */
  needs(client: number, id: number): boolean {
    return this.clients.get(client)?.descriptors.needs(id) === true;
  }

  /** How many frames with implicit sync the client drew before any of its dmabufs was seen to have a fence. */
  unfencedFrames(client: Client): number {
    return this.clients.get(client.id)?.unfencedFrames ?? 0;
  }

  forget(client: Client): void {
    this.clients.get(client.id)?.end();
    this.clients.delete(client.id);
  }

  private waitsOf(client: number): FenceWaits | undefined {
    const { clients } = this;
    if (!clients.has(client) && clients.size < MAX_CLIENTS) clients.set(client, new FenceWaits());
    return clients.get(client);
  }

  private handOver(params: WaylandObject, buffer: WaylandObject): void {
    const planes = this.fdsByObject.get(params) ?? [];
    for (const plane of planes) plane.owner = buffer;
    this.fdsByObject.set(buffer, planes);
  }

  private commit(surface: Surface, timeMs: number): void {
    const { client, explicitSync, pending } = surface;
    const waits = pending.attached && this.clients.get(client.id);
    if (!waits || !pending.buffer) return;
    // An uncommitted fence is discarded with the object that set it.
    const file = this.fdsByObject.get(surface.object)?.find(({ owner }) => !owner?.destroyed);
    this.fdsByObject.delete(surface.object);
    if (!explicitSync && !file) return void this.acquired.delete(surface);
    // With explicit sync the buffer's implicit fences mean nothing, so the probe may close its planes.
    for (const plane of this.fdsByObject.get(pending.buffer.object) ?? []) plane.owner = undefined;
    const acquire = file ? { descriptor: file, point: 0 } : this.pointOf(explicitSync?.acquire);
    this.acquired.set(surface, acquire ?? null);
    if (!explicitSync) return;
    const release = waits.probed ? this.pointOf(explicitSync.release) : undefined;
    explicitSync.releasesHidden =
      !release || !waits.release(surface, pending.buffer, timeMs, release.descriptor, release.point);
  }

  /** Point 0 is not a real point: the kernel takes it to mean the latest fence. */
  private pointOf(given: SyncPoint | undefined): (FencePoint & { point: number }) | undefined {
    const descriptor = given?.timeline && this.fdsByObject.get(given.timeline)?.[0];
    const point = Number(given?.point);
    return descriptor && point > 0 && Number.isSafeInteger(point) ? { descriptor, point } : undefined;
  }
}

export function fenceEvidence(): FenceEvidence {
  return new FenceEvidence();
}
