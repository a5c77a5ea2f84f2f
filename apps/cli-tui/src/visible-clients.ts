import type { Client, Command } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import type { ViewContext } from './views/context';

export type ViewSources = Pick<ViewContext, 'model' | 'source' | 'webUrl' | 'frames'> & {
  readonly recent?: Pick<ViewContext, 'report'>;
};

/** Which clients and commands are on the screen. The others stay in the model, for the summary and the reports. */
export class VisibleClients {
  showsSilent = false;
  private readonly cleared = new WeakSet<Client | Command>();

  constructor(private readonly sources: ViewSources) {}

  clearEnded(): void {
    const { ended, commands } = this.sources.model;
    for (const one of [...ended, ...commands.filter(({ exit }) => exit)]) this.cleared.add(one);
  }

  view(): ViewContext {
    const { model, source, webUrl, frames, recent } = this.sources;
    const stopped = source instanceof LiveSource ? source.gate.stopped : new Map<never, never>();
    const all = model.clients.filter((client) => !this.cleared.has(client));
    const clients = this.showsSilent ? all : worthShowing(all, stopped);
    return {
      model,
      source,
      webUrl,
      frames,
      stopped,
      clients,
      silent: all.length - clients.length,
      endedCommands: model.commands
        .filter((command) => command.exit && !this.cleared.has(command))
        .sort((a, b) => (b.endedMs ?? 0) - (a.endedMs ?? 0)),
      report: recent?.report,
      findings: model.findings.list(),
    };
  }
}

/**
 * Leaves out connections that never sent a message. If there are no others, open ones are shown, since they may be
 * about to.
 */
function worthShowing(clients: readonly Client[], stopped: ViewContext['stopped']): Client[] {
  const speaking = clients.filter(
    (client) =>
      client.traffic.request.messages > 0 ||
      (client.lastMessage('request') ?? client.lastMessage('event')) !== undefined ||
      !client.complete ||
      stopped.has(client.id),
  );
  return speaking.length > 0 ? speaking : clients.filter(({ ending }) => !ending);
}
