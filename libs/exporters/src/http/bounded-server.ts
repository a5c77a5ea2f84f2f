import { once } from 'node:events';
import { createServer, STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { formatBytes } from '@wlhax/model';

const MAX_CONNECTIONS = 64;
/** Per connection: requests that are received and not yet answered. They are answered one at a time. */
const MAX_REQUESTS = 8;
/** The total of the responses that wait to be read, apart from the newest. */
const MAX_UNREAD_BYTES = 16 * 1024 * 1024;
/** An inactive connection is closed after this long. With a write in progress, Node waits twice as long. */
const TIMEOUT_MS = 30_000;

const LIMITS = {
  requests: [429, `A connection may have at most ${MAX_REQUESTS} requests waiting.`],
  connections: [503, `At most ${MAX_CONNECTIONS} connections may be open.`],
  unread: [503, `At most ${formatBytes(MAX_UNREAD_BYTES)} of answers may wait to be read.`],
} as const;

type Limit = keyof typeof LIMITS;

/** It may leave the response open as a stream. If it throws, the connection is closed. */
export type RequestHandler = (request: IncomingMessage, response: ServerResponse) => void | Promise<void>;

/** An HTTP server with bounded memory, in which no peer can lock the others out. */
export class BoundedServer {
  private readonly server = createServer((request, response) => this.take(request, response));
  /**
   * Each connection's pending responses, of which the first is in progress. The longest without a request comes first.
   */
  private readonly connections = new Map<Socket, ServerResponse[]>();
  private readonly reached = new Set<Limit>();

  /** @param onLimit Called with a message the first time that each limit closes a connection. */
  constructor(
    private readonly handler: RequestHandler,
    private readonly onLimit: (sentence: string) => void,
  ) {
    this.server.timeout = TIMEOUT_MS;
    this.server.on('connection', (socket) => this.admit(socket));
  }

  /** @param port 0 takes a free one. */
  async listen(host: string, port: number): Promise<AddressInfo> {
    await once(this.server.listen(port, host), 'listening');
    // Ignore errors such as a failed accept at the limit of open files. The peer will try again.
    this.server.on('error', () => undefined);
    return this.server.address() as AddressInfo;
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  /** When full, it closes a connection that has no complete request, or else one that does not read. */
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
    const pending = this.connections.get(socket);
    if (!pending) return;
    if (pending.length >= MAX_REQUESTS) return this.drop(socket, 'requests');
    this.connections.delete(socket);
    this.connections.set(socket, pending);
    response.on('finish', () => {
      pending.shift();
      if (pending.length > 0) void this.answer(pending[0]);
    });
    // Wait until Node has parsed the rest of what it read, which may be a flood of requests.
    if (pending.push(response) === 1) setImmediate(() => void this.answer(response));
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
