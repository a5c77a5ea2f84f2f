import { statSync } from 'node:fs';
import type { Options } from '@wlhax/cli';
import { Session, type Sink } from '@wlhax/core';
import { ReplaySource } from '@wlhax/formats';
import type { Reread } from './message-log';

/** Undefined unless the run is a replay of a file: a pipe can be read only once. */
export function rereader({ replay, protocols, showInput }: Options): Reread | undefined {
  if (replay === undefined || replay === '-' || !isFile(replay)) return undefined;
  return async (take) => {
    const sink: Sink = {
      name: 'search',
      message: (message, { id }) => void (take(message, id) || session.stop()),
    };
    const options = { sinks: [sink], protocols, showInput, onNotice: (): void => undefined };
    const session: Session = new Session(await ReplaySource.open(replay), options);
    await session.run();
  };
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    // The replay reports the error.
    return false;
  }
}
