import { counted, formatSize, type Client, type Seat, type Surface } from '@wlhax/model';
import { objectName } from '@wlhax/wire';
import { styled } from '../line';
import { facts, type Node } from '../tree';

/** From BTN_LEFT on. */
const FIRST_BUTTON = 0x110;
const BUTTONS = ['left', 'right', 'middle', 'side', 'extra', 'forward', 'back'];

const focusOf = (focus: Surface | undefined): string =>
  focus && !focus.ended ? `on ${objectName(focus.object)}` : 'no focus';
const point = ({ x, y }: { x: number; y: number }): string =>
  `${Number(x.toFixed(1))},${Number(y.toFixed(1))}`;

export function outputNodes({ outputs }: Client, width: number): Node[] {
  return [...outputs].flatMap(({ object, name, description, mode, refreshHz, scale, transform, position }) =>
    facts(
      String(object.id),
      [
        `${objectName(object)} ${name ?? description ?? ''}`.trim(),
        mode && formatSize(mode),
        refreshHz !== undefined && `${refreshHz} Hz`,
        scale !== undefined && `scale ${scale}`,
        transform !== 'normal' && transform,
        position && `at ${point(position)}`,
      ],
      width,
      object,
    ),
  );
}

function deviceNodes({ pointer, keyboard, touch }: Seat, width: number): Node[] {
  const cursor = pointer?.cursor;
  const held = [...(pointer?.buttons ?? [])].map((code) => BUTTONS[code - FIRST_BUTTON] ?? String(code));
  const devices = [
    pointer?.object.destroyed === false && [
      `pointer ${focusOf(pointer.focus)}`,
      pointer.position && `at ${point(pointer.position)}`,
      `buttons held: ${held.join(', ') || 'none'}`,
      cursor !== undefined &&
        `cursor ${cursor === null ? 'hidden' : typeof cursor === 'string' ? cursor : objectName(cursor.object)}`,
    ],
    keyboard?.object.destroyed === false && [
      `keyboard ${focusOf(keyboard.focus)}`,
      `${counted(keyboard.keysHeld, 'key')} held`,
      `${keyboard.keyPresses} pressed`,
      keyboard.repeat && `repeat ${keyboard.repeat.rate}/s after ${keyboard.repeat.delay} ms`,
    ],
    touch?.object.destroyed === false && [
      `touch: ${counted(touch.points.size, 'point')}`,
      ...[...touch.points.values()].map(({ surface, position }) => `${point(position)} ${focusOf(surface)}`),
    ],
  ];
  const objects = [pointer?.object, keyboard?.object, touch?.object];
  return devices.flatMap((list, index) => (list ? facts(String(index), list, width, objects[index]) : []));
}

export function seatNodes({ seats }: Client): Node[] {
  return [...seats].map((seat) => ({
    key: String(seat.object.id),
    object: seat.object,
    open: true,
    line: () => [
      styled('accent', objectName(seat.object)),
      ` ${seat.name ?? ''} `,
      styled('dim', seat.capabilities === '0' ? 'no devices' : (seat.capabilities ?? '')),
    ],
    children: (width) => deviceNodes(seat, width),
  }));
}
