/** The two ways to forward one read. Each forwards first, and then notifies the probes and writes to the ring. */
import type { WatchedLink } from '@wlhax/probes';
import { libc } from '@wlhax/sys';
import type { EditedLink, EditedStreams } from './edited-streams';
import type { LinkContext } from './link-context';
import { MAX_FDS_PER_SEND } from './outbox';
import { RecordKind } from './ring';
import type { Endpoint } from './endpoint';

type Link = EditedLink & WatchedLink;

/** The read is in the context's buffer, and its descriptors in `io`. Returns whether it was sent whole. */
export function forwardRaw(
  link: Link,
  context: LinkContext<Link>,
  to: Endpoint,
  timeMs: number,
  length: number,
): boolean {
  const { io } = context;
  const { fdCount } = io;
  const { outbox } = to;
  const fromClient = to.name === 'compositor';
  const held = link.gated && fromClient;
  const direct = !held && outbox.length === 0 && outbox.fdCount === 0 && fdCount <= MAX_FDS_PER_SEND;
  const sent = direct ? Math.max(0, io.send(to.fd, context.readAddress, length, fdCount)) : 0;
  outbox.position += sent;
  // The descriptors were sent with the first byte. Queue the rest now, so that nothing is lost if later code throws.
  if (sent < length)
    outbox.add(context.readBuffer.subarray(sent, length), io.fds.subarray(0, sent > 0 ? 0 : fdCount));
  notifyWatchers(link, context, fromClient, timeMs, length);
  if (sent > 0) closeReceived(context);
  const kind = held ? RecordKind.heldRequest : fromClient ? RecordKind.request : RecordKind.event;
  context.tap.traffic(link, kind, timeMs, length, fdCount);
  return sent === length;
}

/** Like `forwardRaw`, but through the editor. What the editor sends in the other direction is left in the outbox. */
export function forwardEdited(
  link: Link,
  edits: EditedStreams,
  context: LinkContext<Link>,
  to: Endpoint,
  timeMs: number,
  length: number,
): boolean {
  const { io, readView, readBuffer } = context;
  const { fdCount } = io;
  const fromClient = to.name === 'compositor';
  if (fdCount > 0) to.outbox.add(readBuffer.subarray(0, 0), io.fds.subarray(0, fdCount));
  edits.take(fromClient ? 'request' : 'event', timeMs, readView, length, fdCount);
  // A descriptor is closed once it is sent, so the watchers must see it first.
  if (fdCount === 0 && !to.congested && !to.shut) to.outbox.flush(io, to.fd, to.limit);
  if (fromClient || edits.shownBytes > 0) notifyWatchers(link, context, fromClient, timeMs, length);
  reportEdits(link, edits, context, timeMs);
  return to.outbox.length === 0;
}

export function reportEdits(
  link: Link,
  edits: EditedStreams,
  { tap, timed, readView }: LinkContext<Link>,
  timeMs: number,
): void {
  edits.report(tap, readView, timeMs);
  if (edits.editor.dueMs < Infinity) timed.add(link);
  else if (timed.size > 0) timed.delete(link);
}

export function closeReceived({ io }: LinkContext<Link>): void {
  for (let index = 0; index < io.fdCount; index++) libc().close(io.fds[index]);
}

function notifyWatchers(
  link: Link,
  context: LinkContext<Link>,
  fromClient: boolean,
  timeMs: number,
  length: number,
): void {
  const { watchers, io } = context;
  for (let index = 0; index < watchers.length; index++)
    watchers[index].forwarded(link, fromClient, timeMs, length, io.fds, io.fdCount);
}
