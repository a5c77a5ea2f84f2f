import type { IncomingMessage, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Sink, SinkContext } from '@wlhax/core';
import type { ModelEvent } from '@wlhax/model';
import { causeOf, UserError } from '@wlhax/sys';
import { BoundedServer } from '../http/bounded-server';
import type { MeasuredEvent } from '../otlp/traces';
import { MetricsPage } from './metrics-page';
import { NewSeries } from './new-series';

export interface PrometheusOptions {
  readonly host: string;
  /** 0 takes a free one. */
  readonly port: number;
  readonly version: string;
  droppedSpans(): Readonly<Record<string, number>> | undefined;
}

/** Serves `/metrics`. */
export class PrometheusSink implements Sink {
  readonly name = 'metrics';
  private readonly server = new BoundedServer(
    (request, response) => this.serve(request, response),
    (limit) => this.session.notice(`a connection to --metrics was closed. ${limit}`),
  );
  private readonly newSeries = new NewSeries();
  private address!: AddressInfo;
  private session!: SinkContext;
  private page!: MetricsPage;

  constructor(private readonly options: PrometheusOptions) {}

  get url(): string {
    const { address, family, port } = this.address;
    return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}/metrics`;
  }

  async start(session: SinkContext): Promise<void> {
    const { host, port, version, droppedSpans } = this.options;
    this.session = session;
    this.page = new MetricsPage({ session, version, droppedSpans });
    try {
      this.address = await this.server.listen(host, port);
    } catch (error) {
      throw new UserError(
        `cannot serve metrics at ${host}:${port}: ${causeOf(error)}.\nChoose another address with --metrics.`,
      );
    }
  }

  event(event: ModelEvent): void {
    this.page.event(event);
  }

  setExemplars(event: MeasuredEvent, traceId: string, unixMs: number): void {
    this.page.timings.setExemplars(event, traceId, unixMs);
  }

  stop(): void {
    this.server.close();
  }

  private async serve(
    { method, url = '', headers }: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    const reply = (status: number, text: string, contentType = 'text/plain; charset=utf-8'): void => {
      response.writeHead(status, { 'Content-Type': contentType }).end(text);
    };
    if (url.split('?')[0] !== '/metrics') return reply(404, 'wlhax serves /metrics.\n');
    if (method !== 'GET' && method !== 'HEAD') return reply(405, 'Use GET.\n');
    // Stale figures must not be served as current ones.
    if (this.session.failedSinks.includes(this)) return reply(500, 'The metrics sink has failed.\n');
    try {
      const { text, contentType } = await this.page.render(
        headers.accept?.includes('application/openmetrics-text') === true,
      );
      const isPrometheus = method === 'GET' && 'x-prometheus-scrape-timeout-seconds' in headers;
      reply(200, isPrometheus ? this.newSeries.startAtZero(text) : text, contentType);
    } catch (error) {
      this.session.switchOff(this, error);
      reply(500, `${causeOf(error)}\n`);
    }
  }
}
