import type { Args, WaylandObject } from './message';
import { padded, type ArgDefinition } from './protocol';

/** How a reader turns ids into objects. */
export interface ObjectResolver {
  refer(id: number, interfaceName: string | undefined): WaylandObject | null;
  create(id: number, interfaceName: string | null, parent: WaylandObject, version?: number): WaylandObject;
}

/** Returns the arguments by name, or a description of what is malformed. On failure it has created no object. */
export type ArgReader = (
  view: DataView,
  start: number,
  end: number,
  objects: ObjectResolver,
  target: WaylandObject,
) => Args | string;

function text(view: DataView, start: number, length: number): string | null {
  return length === 0 ? null : Buffer.from(view.buffer, view.byteOffset + start, length - 1).toString();
}

export function copyBytes(view: DataView, start: number, length: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, length).slice();
}

/**
 * Compiles a signature to a function that ends in one object literal. A shared loop over the
 * signature would store every argument through a megamorphic lookup, on the hottest path there is.
 * Names from XML enter the source only as JSON strings.
 */
export function compileReader(args: readonly ArgDefinition[]): ArgReader {
  const quote = JSON.stringify;
  const checks: string[] = [];
  const fields = args.map(({ name, type, interface: interfaceName }, index) => {
    const word = `w${index}`;
    const start = `s${index}`;
    const fail = (problem: string): string => `return ${quote(`${name} ${problem}`)};`;
    if (type !== 'fd') {
      const getter = type === 'int' || type === 'fixed' ? 'getInt32' : 'getUint32';
      checks.push(
        `if (at + 4 > end) ${fail('is missing')} const ${word} = view.${getter}(at, true); at += 4;`,
      );
    }
    if (type === 'string' || type === 'array') {
      checks.push(
        `const ${start} = at; at += padded(${word}); if (at > end) ${fail('is longer than the message')}`,
      );
    }
    if (type === 'string') {
      checks.push(`if (${word} && view.getUint8(${start} + ${word} - 1)) ${fail('does not end in NUL')}`);
    }
    if (type === 'new_id') checks.push(`if (!${word}) ${fail('is a new id of 0')}`);
    const value = {
      int: word,
      uint: word,
      fixed: `${word} / 256`,
      string: `text(view, ${start}, ${word})`,
      array: `copyBytes(view, ${start}, ${word})`,
      object: `objects.refer(${word}, ${quote(interfaceName)})`,
      new_id: interfaceName
        ? `objects.create(${word}, ${quote(interfaceName)}, target)`
        : `objects.create(${word}, text(view, s${index - 2}, w${index - 2}), target, w${index - 1})`,
      fd: 'null',
    }[type];
    return `${quote(name)}: ${value}`;
  });
  const body = `return (view, at, end, objects, target) => { ${checks.join('\n')} return { ${fields.join()} }; }`;
  return new Function('padded', 'text', 'copyBytes', body)(padded, text, copyBytes) as ArgReader;
}
