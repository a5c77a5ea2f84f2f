import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { causeOf, UserError, type Session, type Sink } from '@wlhax/core';
import type { Baseline } from '../baseline/baseline';
import { pageHtml } from '../page/html';
import { pageJson } from '../page/page-json';
import type { PageRecorder } from '../page/page-recorder';
import { buildReport } from '../report/report-data';
import { isLoopback, refusal } from './guard';
import { Watchers, type Changes } from './watchers';

const MAX_CONNECTIONS = 64;
/** A connection on which nothing moves for this long is closed; with a write under way, Node waits twice. */
const TIMEOUT_MS = 30_000;
const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};

export interface WebOptions {
  readonly host: string;
  /** 0 takes a free one. */
  readonly port: number;
  readonly baseline?: Baseline;
  /** It must be among the session's sinks. */
  readonly page: PageRecorder;
}

/** Serves the viewer at `/`, and its data at `/events`. It goes on after `stop`, until `close`. */
export class WebSink implements Sink {
  readonly name = 'web';
  private readonly server = createServer((request, response) => this.serve(request, response));
  private readonly watchers = new Watchers(
    (since) => this.changes(since),
    (error) => this.session.switchOff(this, error),
  );
  private session!: Session;
  private html = '';
  private address!: AddressInfo;
  private ended = false;

  constructor(private readonly options: WebOptions) {}

  get url(): string {
    const { address, family, port } = this.address;
    if (address === '0.0.0.0' || address === '::') return `http://localhost:${port}/`;
    return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}/`;
  }

  async start(session: Session): Promise<void> {
    const { server } = this;
    const { host, port } = this.options;
    this.session = session;
    this.html = pageHtml();
    server.maxConnections = MAX_CONNECTIONS;
    server.timeout = TIMEOUT_MS;
    try {
      await once(server.listen(port, host), 'listening');
    } catch (error) {
      throw new UserError(
        `cannot serve the page at ${host}:${port}: ${causeOf(error)}.\nChoose another address with --web; port 0 takes a free one.`,
      );
    }
    // Such as a failed accept at the limit of open files. The browser will try again.
    server.on('error', () => undefined);
    this.address = server.address() as AddressInfo;
    if (!isLoopback(this.address.address))
      session.notice(
        `anyone who can reach ${host}:${this.address.port} can read the page, with window titles and messages.`,
      );
  }

  stop(): void {
    this.ended = true;
    this.watchers.end();
  }

  discard(): Promise<void> {
    return this.close();
  }

  async close(): Promise<void> {
    await this.watchers.flushed();
    this.server.close().closeAllConnections();
  }

  private get failed(): boolean {
    return this.session.failedSinks.some((sink) => sink === this || sink === this.options.page);
  }

  private changes(since: number): ReturnType<Changes> {
    const { session, ended } = this;
    if (!ended) session.source.catchUp?.();
    // Stale figures must not pass for current ones.
    if (this.failed) throw new Error('the page is switched off');
    const report = buildReport(session, this.options.baseline);
    const { data, next } = this.options.page.changes(report, ended ? 'ended' : 'live', since);
    return { json: pageJson(data), next };
  }

  private serve(request: IncomingMessage, response: ServerResponse): void {
    const head = (status: number, type: string, more = {}): ServerResponse =>
      response.writeHead(status, { ...HEADERS, 'Content-Type': `text/${type}; charset=utf-8`, ...more });
    const refuse = (status: number, text: string, more = {}): void =>
      void head(status, 'plain', more).end(`${text}\n`);
    const { method, url = '' } = request;
    const [path] = url.split('?');
    const why = refusal(request, { host: this.options.host, onLoopback: isLoopback(this.address.address) });
    if (why) return refuse(403, why);
    if (method !== 'GET' && method !== 'HEAD')
      return refuse(405, 'The page is read-only. Use GET.', { Allow: 'GET, HEAD' });
    if (path !== '/' && path !== '/events') return refuse(404, 'wlhax serves its page at /.');
    if (this.failed) return refuse(500, 'The web sink has failed.');
    if (path === '/') return void head(200, 'html').end(this.html);
    if (method === 'HEAD') return void head(200, 'event-stream').end();
    if (!this.watchers.makeRoom()) return refuse(503, 'Too many pages are open. Close one.');
    this.watchers.add(head(200, 'event-stream'));
  }
}
