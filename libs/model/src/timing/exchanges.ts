import type { Message } from '@wlhax/wire';
import type { Client } from '../state/client';
import { Distribution } from './figures/distribution';
import type { Exchange, ExchangeType } from './events';
import { elapsed } from '../units';
import { MAX_STARTUP_ROUNDTRIPS } from '../limits';
import type { Surface } from '../state/surface';

type Details = Partial<
  Pick<Exchange, 'surface' | 'ackMs' | 'resizeBacklog' | 'roundtrips' | 'silent' | 'messages'>
>;

/** The questions and answers of one client, and how long they took. */
export class Exchanges {
  readonly durations: Readonly<Record<ExchangeType, Distribution>> = {
    roundtrip: new Distribution(),
    ping: new Distribution(),
    configure: new Distribution(),
    input: new Distribution(),
    startup: new Distribution(),
  };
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
    const { excerpt, connectedMs } = surface.client;
    if (!excerpt)
      this.startup = this.end(surface.client, 'startup', connectedMs, timeMs, true, messages, {
        surface,
        roundtrips: this.early,
      });
  }

  private end(
    client: Client,
    type: ExchangeType,
    startMs: number,
    timeMs: number,
    answered: boolean,
    messages: readonly Message[],
    details?: Details,
  ): Exchange | undefined {
    if (client.gatedAfter(startMs) || startMs < this.timing.fromMs) return undefined;
    const durationMs = elapsed(startMs, timeMs);
    const exchange: Exchange = { type, client, timeMs, startMs, durationMs, answered, messages, ...details };
    if (answered) this.durations[type].add(durationMs);
    this.emit(exchange);
    return exchange;
  }
}
