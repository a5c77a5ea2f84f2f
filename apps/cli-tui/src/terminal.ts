/** The one file that talks to the terminal. */
import { openSync } from 'node:fs';
import { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { isatty, ReadStream } from 'node:tty';
import { createTerminal } from 'terminal-kit';
import { wantsColour } from '@wlhax/report';
import { Output } from '@wlhax/sys';
import { fit, isNarrow, widthOf, type Line, type Style } from './line';

/** Alternate screen, hidden cursor, no wrapping, and SGR mouse reporting. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?1000h\x1b[?1006h';
const LEAVE = '\x1b[?1006l\x1b[?1000l\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

/** The terminal's own colours, except those that are unreadable on a light or a dark theme. */
const COLOURED: Record<Style, string> = {
  bold: '1',
  dim: '2',
  inverse: '7',
  accent: '36',
  good: '32',
  warn: '35',
  bad: '31',
};
const PLAIN: Record<Style, string> = { ...COLOURED, accent: '0', good: '0', warn: '1', bad: '1' };

export interface TerminalInput {
  key(key: string): void;
  click(column: number, row: number): void;
  wheel(direction: 1 | -1): void;
  redraw(): void;
  /** The terminal is gone. */
  lost(): void;
}

export class Terminal {
  private readonly output = Output.inherited(1);
  private readonly keyboard = isatty(0) ? process.stdin : new ReadStream(openSync('/dev/tty', 'r'));
  private readonly styles = wantsColour(true) ? COLOURED : PLAIN;
  private rows: string[] = [];
  private active = false;
  private readonly onStop = (): void => this.input.key('CTRL_Z');

  constructor(private readonly input: TerminalInput) {
    // terminal-kit decodes keys and mouse. Its output is dropped: all of ours must go through the one queue.
    const nowhere = new Writable({ write: (_, __, done) => done() });
    const decoder = createTerminal({
      stdin: this.keyboard,
      stdout: nowhere,
      generic: 'xterm',
      appId: 'xterm',
      appName: 'xterm',
    } as never);
    decoder.on('key', (key: string) => (key === 'CTRL_L' ? this.repaint() : input.key(key)));
    decoder.on('mouse', (name: string, { x, y }: { x: number; y: number }) => {
      if (name === 'MOUSE_LEFT_BUTTON_PRESSED') input.click(x - 1, y - 1);
      else if (name.startsWith('MOUSE_WHEEL')) input.wheel(name === 'MOUSE_WHEEL_UP' ? -1 : 1);
    });
    decoder.grabInput({ mouse: 'button' });
    this.keyboard.on('error', input.lost).on('end', input.lost);
    process.stdout.on('resize', () => this.repaint()).on('error', input.lost);
    process.on('SIGTSTP', this.onStop);
    // The monitor runs before Node prints the error, which the alternate screen would hide.
    process.on('uncaughtExceptionMonitor', () => this.leave()).on('exit', () => this.leave());
    this.enter();
  }

  /** Writes the rows that changed. Returns false, without rendering, while the terminal has not taken the last ones. */
  draw(render: (width: number, height: number) => readonly Line[]): boolean {
    if (!this.active || this.output.queuedBytes > 0) return false;
    const width = process.stdout.columns || 80;
    const rows = render(width, process.stdout.rows || 24).map((line) => this.encode(line, width));
    this.output.write(
      rows.map((row, index) => (row === this.rows[index] ? '' : `\x1b[${index + 1}H${row}`)).join(''),
    );
    this.rows = rows;
    return true;
  }

  /** Resolves when the shell resumes wlhax. */
  async suspend(warning: string): Promise<void> {
    this.leave();
    if (warning) this.output.write(`${warning}\n`);
    process.off('SIGTSTP', this.onStop);
    // Stops the whole process group, as the terminal would, since npm may be the parent. Without job control, the
    // kernel ignores it.
    process.kill(0, 'SIGTSTP');
    await sleep(50);
    process.on('SIGTSTP', this.onStop);
    this.enter();
  }

  close(): void {
    this.leave();
    process.off('SIGTSTP', this.onStop);
    this.keyboard.pause();
  }

  private repaint(): void {
    this.rows = [];
    this.input.redraw();
  }

  private enter(): void {
    this.active = true;
    this.keyboard.setRawMode(true);
    this.output.write(ENTER);
    this.repaint();
  }

  private leave(): void {
    if (!this.active) return;
    this.active = false;
    this.output.write(LEAVE);
    this.output.flush();
    // Fails, with an error event, on a terminal that has hung up.
    this.keyboard.setRawMode(false);
  }

  /** Terminals disagree on the width of emoji, so after such text the next span is placed by its column. */
  private encode(line: Line, width: number): string {
    let column = 0;
    let row = '';
    for (const { text, style } of fit(line, width)) {
      const columns = widthOf(text);
      const shown = isNarrow(text)
        ? text
        : `${' '.repeat(columns)}\x1b[${column + 1}G${text}\x1b[${column + columns + 1}G`;
      row += style ? `\x1b[${this.styles[style]}m${shown}\x1b[0m` : shown;
      column += columns;
    }
    return column < width ? `${row}\x1b[K` : row;
  }
}
