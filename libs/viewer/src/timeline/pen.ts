import type { Blame } from '@wlhax/model';
import type { TimeRange } from '../run/window-model';
import { palette, type Colour } from '../theme';

const FONT = '11px system-ui, sans-serif';
const TEXT_PADDING = 4;
/** Coordinates are clamped to this distance from the canvas, because it loses precision far outside. */
const OVERHANG = 20;

/** Draws against time, in CSS pixels. */
export class Pen {
  private readonly colours = palette();

  constructor(
    readonly context: CanvasRenderingContext2D,
    readonly width: number,
    readonly height: number,
    readonly range: TimeRange,
  ) {
    context.font = FONT;
    context.textAlign = 'left';
    context.textBaseline = 'middle';
  }

  x(timeMs: number): number {
    const [fromMs, toMs] = this.range;
    return Math.max(
      -OVERHANG,
      Math.min(this.width + OVERHANG, ((timeMs - fromMs) / (toMs - fromMs)) * this.width),
    );
  }

  box(colour: Colour, left: number, top: number, width: number, height: number, alpha = 1): void {
    const { context } = this;
    context.globalAlpha = alpha;
    context.fillStyle = this.colours[colour];
    context.fillRect(left, top, width, height);
    context.globalAlpha = 1;
  }

  outline(colour: Colour, left: number, top: number, width: number, height: number, thickness = 1): void {
    const { context } = this;
    context.strokeStyle = this.colours[colour];
    context.lineWidth = thickness;
    context.strokeRect(left + 0.5, top + 0.5, width - 1, height - 1);
  }

  hatch(left: number, width: number): void {
    const { context, height } = this;
    if (width < 6) return this.box('muted', left, 0, width, height, 0.1);
    context.save();
    context.beginPath();
    context.rect(left, 0, width, height);
    context.clip();
    context.beginPath();
    for (let x = Math.floor((left - height) / 10) * 10; x < left + width; x += 10) {
      context.moveTo(x, height);
      context.lineTo(x + height, 0);
    }
    context.globalAlpha = 0.25;
    context.lineWidth = 1;
    context.strokeStyle = this.colours.muted;
    context.stroke();
    context.restore();
  }

  /** The shapes of `MARKS`. */
  mark(blame: Blame, x: number, y: number, radius: number): void {
    const { context } = this;
    context.beginPath();
    if (blame === 'unknown') context.arc(x, y, radius * 0.9, 0, 2 * Math.PI);
    else if (blame === 'compositor')
      context.rect(x - radius * 0.8, y - radius * 0.8, radius * 1.6, radius * 1.6);
    else {
      context.moveTo(x, y - radius);
      context.lineTo(x + radius, y + radius * 0.8);
      context.lineTo(x - radius, y + radius * 0.8);
      context.closePath();
    }
    context.fillStyle = this.colours[blame];
    context.strokeStyle = this.colours.text;
    context.lineWidth = 1;
    context.fill();
    context.stroke();
  }

  /** Truncates the text to fit between the two edges, or omits it if too little would fit. */
  text(colour: Colour, text: string, left: number, right: number, middle: number): void {
    const { context } = this;
    const from = Math.max(0, left) + TEXT_PADDING;
    const room = Math.min(this.width, right) - TEXT_PADDING - from;
    const { width } = context.measureText(text);
    const fitting = Math.floor((text.length * room) / width) - 2;
    if (width > room && fitting < 7) return;
    context.fillStyle = this.colours[colour];
    context.fillText(width > room ? `${text.slice(0, fitting)}…` : text, from, middle, room);
  }
}
