import type { Client } from '../../state/client';
import type { Surface } from '../../state/surface';
import type { EvidenceStore } from '../evidence/evidence-store';
import type { FunctionContrast } from '../evidence/stacks';
import type { CpuUse } from '../evidence/threads';
import type { InputLatency, Side } from '../frame';
import type { Exchange, ExchangeType, Release } from '../observe/events';
import type { Exchanges } from '../observe/exchanges';
import { Distribution } from '../series/distribution';
import { InputFigures } from './input-figures';

/** The figures of one client, as sinks and rules read them. */
export type ClientFigures = Readonly<Omit<ClientStats, 'count' | 'countInput'>>;

export class ClientStats {
  readonly durations: Readonly<Record<ExchangeType, Distribution>> = {
    roundtrip: new Distribution(),
    ping: new Distribution(),
    configure: new Distribution(),
    input: new Distribution(),
    startup: new Distribution(),
  };
  readonly bufferHolds = new Distribution();
  /** Undefined until an input has been seen to reach the screen. */
  inputToScreen: InputFigures | undefined;

  constructor(
    private readonly client: Client,
    private readonly exchanges: Exchanges,
    private readonly evidence: EvidenceStore,
  ) {}

  get startup(): Exchange | undefined {
    return this.exchanges.startup;
  }

  get startupRoundtrips(): Readonly<Exchanges['startupRoundtrips']> {
    return this.exchanges.startupRoundtrips;
  }

  /** The run has `--profile`, and perf works. */
  get profiled(): boolean {
    return this.evidence.stacks.inUse;
  }

  cpu(side: Side): CpuUse | undefined {
    return this.evidence.threads.cpu(this.client, side);
  }

  /** The functions that differ most between a surface's late and normal frames. */
  contrast(surface: Surface): readonly FunctionContrast[] {
    return this.evidence.stacks.contrast(surface);
  }

  count(event: Release | Exchange): void {
    if (event.type === 'release') this.bufferHolds.add(event.heldMs);
    else if (event.answered) this.durations[event.type].add(event.durationMs);
  }

  countInput(input: InputLatency): void {
    if (input.totalMs !== undefined) (this.inputToScreen ??= new InputFigures()).count(input);
  }
}
