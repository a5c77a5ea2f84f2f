import { formatCount } from '@wlhax/model';
import { formatMessage, type Message, type TextPart } from '@wlhax/wire';
import { styled, type Line, type Span, type Style } from '../line';
import type { MessageLog } from '../message-log';
import { leaf, paragraph, type Node } from '../tree';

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

function omitted({ omission, query }: MessageLog): string {
  if (!omission) return '';
  if (omission.type === 'searching') return ' · searching the whole replay…';
  const { type, count, untilMs } = omission;
  const fate = query && type === 'messages' ? 'have gone unsearched' : 'have gone';
  return ` · ${formatCount(count)} ${type} before ${(untilMs / 1000).toFixed(1)} s ${fate}`;
}

export function messagesHeading(log: MessageLog): Line {
  const { paused, query } = log;
  return [
    styled(paused ? 'warn' : 'dim', paused ? '  paused' : '  following'),
    styled('dim', query ? ` · ${query.label}` : ''),
    styled(query ? 'warn' : 'dim', omitted(log)),
  ];
}

export function messagesView(log: MessageLog): Node[] {
  const entries = log.entries();
  if (entries.length === 0 && log.query) return [leaf('none', ['No message matches. Esc shows all.'])];
  return entries.map(({ sequence, message, client }) => ({
    key: String(sequence),
    owner: client,
    object: message.object,
    line: () => [styled('dim', `${(message.timeMs / 1000).toFixed(4)} ${client} `), ...messageSpans(message)],
    children: log.paused ? (width) => paragraph('text', formatMessage(message), width) : undefined,
  }));
}
