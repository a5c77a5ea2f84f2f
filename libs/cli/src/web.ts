import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Sink } from '@wlhax/core';
import { webSink } from '@wlhax/exporters';
import type { Options } from './options';
import type { Sinks } from './sinks';

export interface Web {
  readonly sink: Sink;
  /** Known once the sink has started. */
  url(): string;
  /** Call after the summary. After a replay, it keeps serving until a signal. */
  close(signalled: Promise<unknown>, say: (text: string) => void): Promise<void>;
}

export async function openWeb({ web, replay }: Options, { criteria, page }: Sinks): Promise<Web | undefined> {
  if (!web || !page) return undefined;
  const sink = await webSink({ ...web, criteria, page });
  return {
    sink,
    url: () => sink.url,
    async close(signalled, say) {
      const interrupted = await Promise.race([signalled.then(() => true), nextTurn(false)]);
      if (replay !== undefined && !interrupted) {
        say(`the replay has ended; its page stays at ${sink.url} until Ctrl-C.`);
        await signalled;
      }
      await sink.close();
    },
  };
}
