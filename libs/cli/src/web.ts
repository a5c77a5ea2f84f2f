import type { Sink } from '@wlhax/core';
import type { Options } from './options';

export interface Web {
  readonly sink: Sink;
  /** Once it has started. */
  url(): string;
  /** After the summary. Of a replay, it serves until a signal. */
  close(signalled: Promise<unknown>, say: (text: string) => void): Promise<void>;
}

export async function openWeb({ web }: Options): Promise<Web | undefined> {
  return web && undefined;
}
