import { Readable } from 'node:stream';
import { Session } from '@wlhax/core';
import { formatMessage } from '@wlhax/wire';
import { ReplaySource } from '../replay/replay-source';

/** Replays the content, in pieces of the given size, into an in-memory sink. */
export async function replayed(content, { chunkBytes = 4096, ...options } = {}) {
  const bytes = Buffer.from(content);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  return observed(await ReplaySource.open(Readable.from(chunks)), options);
}

export async function observed(source, { sinks = [], ...options } = {}) {
  const messages = [];
  const notices = [];
  const memory = { name: 'memory', message: (message) => messages.push(message) };
  const session = new Session(source, {
    ...options,
    sinks: [memory, ...sinks],
    onNotice: (text) => notices.push(text),
  });
  await session.run();
  const { model } = session;
  return {
    session,
    messages,
    notices,
    texts: messages.map((one) => formatMessage(one)),
    clients: model.clients,
    findings: model.findings.list(),
  };
}
