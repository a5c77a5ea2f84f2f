import { formatMessage, type Message, type TextPart } from '@wlhax/wire';
import { styled, type Line, type Span, type Style } from '../line';
import type { MessageLog } from '../message-log';
import { paragraph, type Node } from '../tree';

const STYLES: Record<TextPart, Style | undefined> = {
  object: 'accent',
  message: 'bold',
  name: 'dim',
  value: undefined,
  problem: 'bad',
};

/** The text form has no control characters of its own, so these can mark its parts. */
export function messageSpans(message: Message): Span[] {
  const arrow = message.spec.direction === 'request' ? styled('good', '→ ') : styled('warn', '← ');
  const parts = formatMessage(message, (part, text) => `\0${part}\n${text}\0`)
    .split('\0')
    .map((piece) => {
      const [part, text] = piece.split('\n');
      return text === undefined ? { text: part } : { text, style: STYLES[part as TextPart] };
    });
  return [arrow, ...parts];
}

export function messagesHeading({ paused, filter }: MessageLog): Line {
  return [
    styled(paused ? 'warn' : 'dim', paused ? '  paused' : '  following'),
    styled('dim', filter ? ` · filter ${filter.pattern}` : ''),
  ];
}

export function messagesView(log: MessageLog): Node[] {
  return log.entries().map(({ sequence, message, client }) => ({
    key: String(sequence),
    line: () => [styled('dim', `${(message.timeMs / 1000).toFixed(4)} ${client} `), ...messageSpans(message)],
    children: log.paused ? (width) => paragraph('text', formatMessage(message), width) : undefined,
  }));
}
