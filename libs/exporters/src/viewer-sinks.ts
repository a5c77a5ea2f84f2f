import type { WebOptions, WebSink } from './web/web-sink';

/** It brings Node's HTTP server, which loads only when asked for. */
export async function webSink(options: WebOptions): Promise<WebSink> {
  return new (await import('./web/web-sink')).WebSink(options);
}
