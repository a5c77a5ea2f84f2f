import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Sink, SinkContext } from '@wlhax/core';
import { buildReport, type Criteria } from '@wlhax/report';
import { causeOf, UserError } from '@wlhax/sys';
import { BoundedServer } from '../http/bounded-server';
import { pageHtml } from '../page/html';
import { SERVER_HEADER, SINCE_HEADER } from '../page/page-data';
import { pageJson } from '../page/page-json';
import type { PageRecorder } from '../page/page-recorder';
import { isLoopback, whyRefused } from './guard';
import { Watchers, type Changes } from './watchers';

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
  readonly criteria?: Criteria;
  /** It must be among the session's sinks. */
  readonly page: PageRecorder;
}

/** Serves the viewer at `/`, and its data at `/events`. It keeps serving after `stop`, until `close`. */
export class WebSink implements Sink {
  readonly name = 'web';
  private readonly server = new BoundedServer(
    (request, response) => this.serve(request, response),
    (limit) => this.session.notice(`a connection to --web was closed. ${limit}`),
  );
  private readonly id = randomBytes(6).toString('hex');
  private readonly watchers = new Watchers(
    (since) => this.changes(since),
    (error) => this.session.switchOff(this, error),
  );
  private session!: SinkContext;
  private html = '';
  private address!: AddressInfo;
  private ended = false;

  constructor(private readonly options: WebOptions) {}

  get url(): string {
    const { address, family, port } = this.address;
    if (address === '0.0.0.0' || address === '::') return `http://localhost:${port}/`;
    return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}/`;
  }

  async start(session: SinkContext): Promise<void> {
    const { host, port } = this.options;
    this.session = session;
    this.html = pageHtml();
    try {
      this.address = await this.server.listen(host, port);
    } catch (error) {
      throw new UserError(
        `cannot serve the page at ${host}:${port}: ${causeOf(error)}.\nChoose another address with --web; port 0 takes a free one.`,
      );
    }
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
    this.server.close();
  }

  private get failed(): boolean {
    return this.session.failedSinks.some((sink) => sink === this || sink === this.options.page);
  }

  private changes(since: number): ReturnType<Changes> {
    const { session, ended } = this;
    if (!ended) session.source.catchUp?.();
    // Stale figures must not be served as current ones.
    if (this.failed) throw new Error('the page is switched off');
    const report = buildReport(session, { ...this.options.criteria, running: !ended });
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
    const why = whyRefused(request, {
      host: this.options.host,
      onLoopback: isLoopback(this.address.address),
    });
    if (why) return refuse(403, why);
    if (method !== 'GET' && method !== 'HEAD')
      return refuse(405, 'The page is read-only. Use GET.', { Allow: 'GET, HEAD' });
    if (path !== '/' && path !== '/events') return refuse(404, 'wlhax serves its page at /.');
    if (this.failed) return refuse(500, 'The web sink has failed.');
    if (path === '/') return void head(200, 'html').end(this.html);
    const asked = request.headers[SINCE_HEADER];
    const [server, since = '0'] = String(asked).split('.');
    const events = (): ServerResponse => head(200, 'event-stream', { [SERVER_HEADER]: this.id });
    // The page is showing the run of another wlhax process, to which this one's data must not be added.
    if (method === 'HEAD' || (since !== '0' && server !== this.id)) return void events().end();
    if (!this.watchers.makeRoom()) return refuse(503, 'Too many pages are open. Close one.');
    this.watchers.add(events(), Number(since) || 0, asked !== undefined);
  }
}
