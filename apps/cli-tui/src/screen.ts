import { performance } from 'node:perf_hooks';
import type { Client } from '@wlhax/model';
import { LiveSource } from '@wlhax/proxy';
import { UserError } from '@wlhax/sys';
import { completeCommand, execute, MAX_SPEED, MIN_SPEED, type Controls } from './commands';
import { graphPanel } from './graph-panel';
import { styled, type Line } from './line';
import { objectQuery, typedQuery, type Query } from './message-query';
import { MARGIN, pageOf, type SortOrders, type TabPage, type PageSources } from './pages';
import { Pane } from './pane';
import { Prompt } from './prompt';
import type { SortOrder } from './table';
import { endingLines } from './views/outcome';
import { hintLines, statusLine, warning, type Notice, type PageName } from './views/status';
import { tabBar, type Tab } from './views/tab-bar';
import { VisibleClients, type ViewSources } from './visible-clients';

const WHEEL_ROWS = 3;
/** A tree that took long to build is kept for this many times as long, so that scrolling stays smooth. */
const REBUILD_PAUSE_FACTOR = 20;
const ROOMY_HEIGHT = 6;

export type ScreenContext = Pick<
  Controls,
  'launch' | 'drive' | 'report' | 'filterWarnings' | 'detach' | 'quit'
> &
  ViewSources &
  PageSources & { readonly keepsApps?: boolean };

/** What is on the screen, and what keys and clicks do to it. It knows nothing of the terminal. */
export class Screen {
  notice: Notice | undefined;
  /** The last lines drawn came from a tree that was not rebuilt for them. */
  stale = false;
  private tab: Tab = 'connections';
  /** Covers the tab. */
  private overlay: 'help' | 'output' | undefined;
  private prompt: Prompt | undefined;
  private readonly prompts: Record<'command' | 'filter' | 'search', Prompt>;
  private readonly panes = new Map<PageName, Pane>();
  private readonly sortOrders: SortOrders = {
    connections: { sortBy: '#', reversed: false },
    frames: { sortBy: 'time', reversed: false },
  };
  private readonly searches = new Map<PageName, string>();
  /** The tab on which `m` was pressed. */
  private cameFrom: Tab | undefined;
  private readonly visible: VisibleClients;
  private built: { pane: Pane; width: number; freshUntilMs: number } | undefined;
  private tabAt: (column: number) => Tab | undefined = () => undefined;
  private contentTop = 1;
  private width = 80;

  constructor(private readonly context: ScreenContext) {
    const { log } = context;
    this.visible = new VisibleClients(context);
    this.prompts = {
      command: new Prompt(':', (before, word) => completeCommand(before, () => log.names(word))),
      filter: new Prompt('/', (_, word) => log.names(word)),
      search: new Prompt('/', (_, word) => [
        ...this.visible.view().clients.map(({ app }) => app),
        ...log.names(word),
      ]),
    };
  }

  /** @param key A character, or a name such as `PAGE_DOWN`. */
  press(key: string): void {
    const { prompt, prompts } = this;
    this.notice = undefined;
    if (!prompt) return this.attempt(() => this.navigate(key));
    const outcome = prompt.press(key);
    if (outcome !== 'editing') this.prompt = undefined;
    if (prompt === prompts.search) this.searchFor(outcome === 'cancelled' ? '' : prompt.text.trim());
    if (outcome !== 'entered') return;
    this.built = undefined;
    this.attempt(() => {
      if (prompt === prompts.command) this.run(prompt.text);
      else if (prompt === prompts.filter) this.filter(prompt.text.trim());
    });
  }

  /** Zero-based. */
  click(column: number, row: number): void {
    if (row === 0) return this.open(this.tabAt(column) ?? this.tab);
    if (row === this.contentTop - 1) return this.sortBy(this.page().table?.titleAt(column - MARGIN));
    const pane = this.pane();
    const before = pane.cursor;
    if (!pane.pointAt(row - this.contentTop)) return;
    if (this.following) this.context.log.setPaused(true);
    else if (pane.selected?.children || pane.cursor === before) this.activate(pane);
  }

  wheel(direction: 1 | -1): void {
    if (direction < 0) this.holdLog();
    this.pane().scroll(direction * WHEEL_ROWS);
  }

  show(overlay: 'help' | 'output'): void {
    this.overlay = overlay;
  }

  lines(width: number, height: number): Line[] {
    this.width = width;
    const view = this.visible.view();
    const tabs = this.tabs(view.clients);
    if (!tabs.includes(this.tab)) this.tab = 'connections';
    const page = this.page(view);
    const pane = this.pane(view, page);
    const bar = tabBar(view, tabs, this.tab, width);
    const bottom = this.prompt ? [this.prompt.line(width)] : hintLines(view, this.name, this.notice, width);
    const searching = [styled('warn', `  search: ${this.search}`), styled('dim', ' (Esc ends it)')];
    const heading = [...(this.search ? [searching] : []), ...page.heading()];
    if (height < ROOMY_HEIGHT + Math.max(0, heading.length - 1) + bottom.length - 1)
      return [bar.line, ...pane.lines(width, Math.max(0, height - 2), true), bottom[0]].slice(-height);
    const ending = endingLines(view);
    const spare = height - 2 - heading.length - ending.length - bottom.length;
    const graph = graphPanel(view.frames, page, pane, width, spare);
    const room = spare - graph.length;
    const content = pane.lines(width, room, !this.following && !page.blank);
    this.tabAt = bar.tabAt;
    this.contentTop = 1 + heading.length;
    const filler = Array.from({ length: room - content.length }, () => []);
    const status = statusLine(view, this.following ? '' : pane.position, width);
    return [bar.line, ...heading, ...content, ...filler, ...graph, ...ending, status, ...bottom];
  }

  private get name(): PageName {
    return this.overlay ?? this.tab;
  }

  private get following(): boolean {
    return this.name === 'messages' && !this.context.log.paused;
  }

  private get search(): string {
    return this.searches.get(this.name) ?? '';
  }

  private get sortOrder(): SortOrder | undefined {
    const { name } = this;
    return name === 'connections' || name === 'frames' ? this.sortOrders[name] : undefined;
  }

  private tabs(clients: readonly Client[] = this.visible.view().clients): Tab[] {
    return ['connections', 'messages', 'findings', 'frames', ...clients.map(({ id }) => id)];
  }

  private page(view = this.visible.view()): TabPage {
    return pageOf(this.name, view, this.context, this.sortOrders, this.search, this.width);
  }

  /** The open page's pane, with its tree up to date. */
  private pane(view = this.visible.view(), page = this.page(view)): Pane {
    const { panes, built, width, name } = this;
    const pane = panes.get(name) ?? new Pane();
    const startMs = performance.now();
    this.stale = built?.pane === pane && built.width === width && startMs < built.freshUntilMs;
    if (this.stale) return pane;
    panes.set(name, pane);
    for (const tab of panes.keys())
      if (typeof tab === 'number' && !view.clients.some(({ id }) => id === tab)) panes.delete(tab);
    pane.setNodes(page.nodes(), width);
    if (this.following) pane.moveTo(Infinity);
    this.built = {
      pane,
      width,
      freshUntilMs: startMs + (performance.now() - startMs) * REBUILD_PAUSE_FACTOR,
    };
    return pane;
  }

  private navigate(key: string): void {
    const { log } = this.context;
    const leaves = ['ESCAPE', 'q', ...(this.overlay === 'help' ? ['ENTER'] : [])];
    if (key === 'ESCAPE' && this.search) return this.searchFor('');
    if (this.overlay && leaves.includes(key)) return this.open(this.tab);
    if (['UP', 'k', 'PAGE_UP', 'HOME', 'g'].includes(key)) this.holdLog();
    const pane = this.pane();
    const inLog = this.name === 'messages';
    const actions: [keys: string, action: () => unknown][] = [
      ['UP k', () => pane.moveTo(pane.cursor - 1)],
      ['DOWN j', () => pane.moveTo(pane.cursor + 1)],
      ['PAGE_UP', () => pane.page(-1)],
      ['PAGE_DOWN', () => pane.page(1)],
      ['HOME g', () => pane.moveTo(0)],
      ['END G', () => (inLog ? this.setPaused(false) : pane.moveTo(Infinity))],
      ['LEFT h SHIFT_TAB', () => this.turn(-1)],
      ['RIGHT l TAB', () => this.turn(1)],
      ['1 2 3 4 5 6 7 8 9', () => this.open(this.tabs()[Number(key) - 1] ?? this.tab)],
      ['ESCAPE', () => this.goBack()],
      ['m', () => this.showMessages(pane)],
      ['a', () => this.toggleSilent()],
      ['ENTER KP_ENTER', () => this.activate(pane)],
      ['SPACE', () => (inLog ? this.setPaused(!log.paused) : this.activate(pane))],
      ['?', () => (this.overlay = this.overlay === 'help' ? undefined : 'help')],
      ['o', () => (this.overlay = this.overlay === 'output' ? undefined : 'output')],
      [':', () => (this.prompt = this.prompts.command.begin())],
      ['/', () => this.beginSearch()],
      ['< ,', () => this.shiftSort(-1)],
      ['> .', () => this.shiftSort(1)],
      ['r', () => this.sortBy(this.sortOrder?.sortBy)],
      ['s', () => this.run('step')],
      ['c', () => this.run('continue')],
      ['p', () => this.run('pause')],
      ['+ =', () => this.scaleSpeed(2)],
      ['-', () => this.scaleSpeed(1 / 2)],
      ['CTRL_C', () => this.context.quit()],
      ['q', () => (this.notice = { text: this.howToLeave() })],
    ];
    actions.find(([keys]) => keys.split(' ').includes(key === ' ' ? 'SPACE' : key))?.[1]();
  }

  private toggleSilent(): void {
    this.visible.showsSilent = !this.visible.showsSilent;
    this.built = undefined;
  }

  private howToLeave(): string {
    const { source, keepsApps } = this.context;
    const endsApps = source instanceof LiveSource && !keepsApps;
    return `To leave, type :q.${endsApps ? ' That ends all connections; :detach lets the apps run on.' : ''}`;
  }

  private beginSearch(): void {
    const { prompts, context } = this;
    this.prompt =
      this.name === 'messages'
        ? prompts.filter.begin(context.log.query?.typed)
        : prompts.search.begin(this.search);
  }

  private searchFor(text: string): void {
    if (text) this.searches.set(this.name, text);
    else this.searches.delete(this.name);
    this.rewind();
  }

  private filter(typed: string): void {
    const [query, warnings = []] = typed ? typedQuery(typed, this.context.filterWarnings) : [];
    this.narrow(query);
    this.notice = warning(warnings);
  }

  private narrow(query: Query | undefined): void {
    this.context.log.setQuery(query);
    this.built = undefined;
  }

  private showMessages({ ancestry }: Pane): void {
    const { name } = this;
    const client = typeof name === 'number' ? name : ancestry.find(({ owner }) => owner)?.owner;
    if (client === undefined)
      throw new UserError('This row has no messages. m works on a client or an object.');
    const from = this.tab === 'messages' ? this.cameFrom : this.tab;
    this.narrow(objectQuery(client, ancestry.find(({ object }) => object)?.object));
    this.setPaused(false);
    this.open('messages');
    this.cameFrom = from;
  }

  private goBack(): void {
    const narrowed = this.tab === 'messages' && this.context.log.query;
    if (narrowed) this.narrow(undefined);
    this.open(narrowed ? (this.cameFrom ?? 'messages') : 'connections');
  }

  private rewind(): void {
    this.panes.get(this.name)?.moveTo(0);
    this.built = undefined;
  }

  /** Sorting by the same column again reverses the order. */
  private sortBy(title: string | undefined): void {
    const { sortOrder } = this;
    if (!title || !sortOrder) return;
    sortOrder.reversed = title === sortOrder.sortBy && !sortOrder.reversed;
    sortOrder.sortBy = title;
    this.rewind();
  }

  private shiftSort(step: number): void {
    const titles = this.page().table?.sortable ?? [];
    this.sortBy(titles.at((titles.indexOf(this.sortOrder?.sortBy ?? '') + step) % titles.length));
  }

  private scaleSpeed(factor: number): void {
    const { source } = this.context;
    const speed = source instanceof LiveSource ? 1 : source.speed;
    this.run(`speed ${Math.max(MIN_SPEED, Math.min(MAX_SPEED, speed * factor))}`);
  }

  private holdLog(): void {
    if (!this.following) return;
    this.setPaused(true);
    this.pane().moveTo(Infinity);
  }

  private setPaused(paused: boolean): void {
    this.context.log.setPaused(paused);
    this.built = undefined;
  }

  private activate(pane: Pane): void {
    const { client, leadsTo } = pane.selected ?? {};
    this.holdLog();
    if (leadsTo) {
      this.searches.delete(this.name);
      if (!pane.goTo(leadsTo, this.page().nodes(), this.width))
        this.notice = { text: 'Its surface has gone.' };
    } else if (client === undefined) pane.toggle();
    else this.open(client);
    this.built = undefined;
  }

  private turn(step: number): void {
    const tabs = this.tabs();
    this.open(tabs.at((tabs.indexOf(this.tab) + step) % tabs.length) ?? 'connections');
  }

  private open(tab: Tab): void {
    this.tab = tab;
    this.overlay = this.cameFrom = undefined;
  }

  private run(command: string): void {
    const { source } = this.context;
    const controls: Controls = {
      ...this.context,
      live: source instanceof LiveSource ? source : undefined,
      replay: source instanceof LiveSource ? undefined : source,
      client: typeof this.tab === 'number' ? this.tab : undefined,
      clearEnded: () => this.visible.clearEnded(),
      show: (overlay) => this.show(overlay),
    };
    this.notice = execute(controls, command);
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      if (!(error instanceof UserError || error instanceof SyntaxError)) throw error;
      this.notice = { text: error.message, bad: true };
    }
  }
}
