import type { Message } from '@wlhax/wire';
import type { Client } from '../../state/client';
import type { Exchange, ExchangeType, Frame } from './events';
import type { Input } from './inputs';
import { elapsed } from '../../units';
import { MAX_STARTUP_ROUNDTRIPS } from '../../limits';
import type { Surface } from '../../state/surface';

type Details = Partial<
  Pick<Exchange, 'surface' | 'askedMs' | 'ackMs' | 'resizeBacklog' | 'roundtrips' | 'silent' | 'messages'>
>;

/** Times the exchanges of one client: round-trips, pings, configures and start-up. */
export class Exchanges {
  startup: Exchange | undefined;
  /** The round-trips before the first frame: their number, and the time with at least one outstanding. */
  readonly startupRoundtrips = { count: 0, blockedMs: 0 };
  private readonly early: Exchange[] = [];
  private blockedUntilMs = 0;

  constructor(
    private readonly timing: { readonly fromMs: number },
    private readonly emit: (exchange: Exchange) => void,
  ) {}

  /** @param answeredMs Given if it differs from the time of the reply's message. */
  answer(
    client: Client,
    type: ExchangeType,
    request: Message,
    answer: Message,
    details?: Details,
    answeredMs = answer.timeMs,
  ): void {
    const exchange = this.end(client, type, request.timeMs, answeredMs, true, [request, answer], details);
    if (type !== 'roundtrip' || !exchange || client.frames > 0) return;
    this.startupRoundtrips.count++;
    this.startupRoundtrips.blockedMs += elapsed(
      Math.max(exchange.startMs, this.blockedUntilMs),
      exchange.timeMs,
    );
    this.blockedUntilMs = exchange.timeMs;
    if (this.early.length < MAX_STARTUP_ROUNDTRIPS) this.early.push(exchange);
  }

  /** Reports a request that the end of the connection left unanswered. Does nothing while the connection is open. */
  endUnanswered(client: Client, type: ExchangeType, request: Message, details?: Details): void {
    const { endedMs, incomplete } = client;
    if (endedMs !== undefined && !incomplete)
      this.end(client, type, request.timeMs, endedMs, false, [request], details);
  }

  endStartup(timeMs: number, surface: Surface, messages: readonly Message[]): void {
    const { coverage, connectedMs } = surface.client;
    if (coverage.sawStart)
      this.startup = this.end(surface.client, 'startup', connectedMs, timeMs, true, messages, {
        surface,
        roundtrips: this.early,
      });
  }

  /**
   * Returns the exchange and does not emit it, because only the frame's classification shows which input it answered.
   */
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
