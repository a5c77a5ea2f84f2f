import { once } from 'node:events';
import { createServer, STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { formatBytes } from '@wlhax/model';

const MAX_CONNECTIONS = 64;
/** Of one connection, sent and not yet answered. They are answered one at a time. */
const MAX_REQUESTS = 8;
/** Of all the answers that wait for their readers, besides the newest. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;
/** A connection on which nothing moves for this long is closed; with a write under way, Node waits twice. */
const TIMEOUT_MS = 30_000;

const LIMITS = {
  requests: [429, `A connection may have at most ${MAX_REQUESTS} requests waiting.`],
  connections: [503, `At most ${MAX_CONNECTIONS} connections may be open.`],
  unread: [503, `At most ${formatBytes(MAX_UNREAD_BYTES)} of answers may wait to be read.`],
} as const;

type Limit = keyof typeof LIMITS;

/** It may leave the response open, as a stream. If it throws, the connection is closed. */
export type Handler = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

/** An HTTP server that no peer can make grow, and from which no peer can lock the others out. */
export class BoundedServer {
  private readonly server = createServer((request, response) => this.take(request, response));
  /** With the responses that each is owed, the first of them under way. The longest without a request comes first. */
  private readonly connections = new Map<Socket, ServerResponse[]>();
  private readonly reached = new Set<Limit>();

  /** @param onLimit Hears a sentence, once for each limit that costs a connection. */
  constructor(
    private readonly handler: Handler,
    private readonly onLimit: (sentence: string) => void,
  ) {
    this.server.timeout = TIMEOUT_MS;
    this.server.on('connection', (socket) => this.admit(socket));
  }

  /** @param port 0 takes a free one. */
  async listen(host: string, port: number): Promise<AddressInfo> {
    await once(this.server.listen(port, host), 'listening');
    // Such as a failed accept at the limit of open files. The peer will try again.
    this.server.on('error', () => undefined);
    return this.server.address() as AddressInfo;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  /** When full, one that has no whole request gives way, or else one that does not read. */
  private admit(socket: Socket): void {
    const { connections } = this;
    if (connections.size >= MAX_CONNECTIONS) {
      const all = [...connections.keys()];
      const idle = all.find((one) => connections.get(one)?.length === 0);
      this.drop(idle ?? all.find((one) => one.writableLength > 0) ?? socket, 'connections');
    }
    if (socket.destroyed) return;
    connections.set(socket, []);
    socket.on('close', () => connections.delete(socket));
  }

  private take({ socket }: IncomingMessage, response: ServerResponse): void {
    const owed = this.connections.get(socket);
    if (!owed) return;
    if (owed.length >= MAX_REQUESTS) return this.drop(socket, 'requests');
    this.connections.delete(socket);
    this.connections.set(socket, owed);
    response.on('finish', () => {
      owed.shift();
      if (owed.length > 0) void this.answer(owed[0]);
    });
    // Not before Node has parsed the rest of what it read, which may be a flood.
    if (owed.push(response) === 1) setImmediate(() => void this.answer(response));
  }

  private async answer(response: ServerResponse): Promise<void> {
    const { socket } = response.req;
    if (socket.destroyed) return;
    try {
      await this.handler(response.req, response);
    } catch {
      socket.destroy();
    }
    let unreadBytes = 0;
    for (const other of [...this.connections.keys()].reverse()) {
      if (other === socket || other.writableLength === 0) continue;
      if ((unreadBytes += other.writableLength) > MAX_UNREAD_BYTES) this.drop(other, 'unread');
    }
  }

  private drop(socket: Socket, limit: Limit): void {
    const [status, sentence] = LIMITS[limit];
    if (!this.connections.get(socket)?.at(0)?.headersSent)
      socket.write(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain\r\n` +
          `Content-Length: ${sentence.length + 1}\r\n\r\n${sentence}\n`,
      );
    this.connections.delete(socket.destroy());
    if (!this.reached.has(limit)) this.onLimit(sentence);
    this.reached.add(limit);
  }
}
