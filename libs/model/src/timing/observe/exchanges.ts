import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Exchange, ExchangeType, Frame } from './events';
import type { Input } from './inputs';
import { elapsed } from '../../units';
import { MAX_STARTUP_ROUNDTRIPS } from '../../limits';
import type { Surface } from '../../state/surface';

type Details = Partial<
  Pick<Exchange, 'surface' | 'ackMs' | 'resizeBacklog' | 'roundtrips' | 'silent' | 'messages'>
>;

/** The questions and answers of one client. */
export class Exchanges {
  startup: Exchange | undefined;
  /** Before the first frame: all of them, and the time with at least one open. */
  readonly startupRoundtrips = { count: 0, blockedMs: 0 };
  private readonly early: Exchange[] = [];
  private blockedUntilMs = 0;

  constructor(
    private readonly timing: { readonly fromMs: number },
    private readonly emit: (exchange: Exchange) => void,
  ) {}

  /** @param answeredMs Where that is not the time of the answer's message. */
  answer(
    client: Client,
    type: ExchangeType,
    question: Message,
    answer: Message,
    details?: Details,
    answeredMs = answer.timeMs,
  ): void {
    const exchange = this.end(client, type, question.timeMs, answeredMs, true, [question, answer], details);
    if (type !== 'roundtrip' || !exchange || client.frames > 0) return;
    this.startupRoundtrips.count++;
    this.startupRoundtrips.blockedMs += elapsed(
      Math.max(exchange.startMs, this.blockedUntilMs),
      exchange.timeMs,
    );
    this.blockedUntilMs = exchange.timeMs;
    if (this.early.length < MAX_STARTUP_ROUNDTRIPS) this.early.push(exchange);
  }

  /** Reports a question that the end of the connection left open. Does nothing while the connection lives. */
  abandon(client: Client, type: ExchangeType, question: Message, details?: Details): void {
    const { endedMs, incomplete } = client;
    if (endedMs !== undefined && !incomplete)
      this.end(client, type, question.timeMs, endedMs, false, [question], details);
  }

  endStartup(timeMs: number, surface: Surface, messages: readonly Message[]): void {
    const { coverage, connectedMs } = surface.client;
    if (coverage.sawStart)
      this.startup = this.end(surface.client, 'startup', connectedMs, timeMs, true, messages, {
        surface,
        roundtrips: this.early,
      });
  }

  /** Only the verdict on a frame tells which input it answered, so this one is returned to that, and not emitted. */
  inputToCommit(
    { kind, message }: Input,
    { client, surface, timeMs, messages }: Frame,
  ): Exchange | undefined {
    if (kind === 'motion') return undefined;
    return this.between(client, 'input', message.timeMs, timeMs, true, [message, ...messages.slice(-1)], {
      surface,
    });
  }

  private end(...details: Parameters<Exchanges['between']>): Exchange | undefined {
    const exchange = this.between(...details);
    if (exchange) this.emit(exchange);
    return exchange;
  }

  private between(
    client: Client,
    type: ExchangeType,
    startMs: number,
    timeMs: number,
    answered: boolean,
    messages: readonly Message[],
    details?: Details,
  ): Exchange | undefined {
    if (!client.coverage.canTimeSince(startMs) || startMs < this.timing.fromMs) return undefined;
    const durationMs = elapsed(startMs, timeMs);
    return { type, client, timeMs, startMs, durationMs, answered, messages, ...details };
  }
}
