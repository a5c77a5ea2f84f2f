import type * as Saxes from 'saxes';
import type { ArgDefinition, ArgType, InterfaceDefinition, MessageDefinition } from './protocol';

const ARG_TYPES = new Set(['int', 'uint', 'fixed', 'string', 'object', 'new_id', 'array', 'fd']);

interface InterfaceDraft extends InterfaceDefinition {
  requests: MessageDefinition[];
  events: MessageDefinition[];
  enums: Record<string, { entries: [string, number][]; bitfield?: true }>;
}

/** The interfaces of one protocol file; none if its root is not `<protocol>`. Errors start with `file:line:column`. */
export function parseProtocolXml(xml: string, fileName: string): InterfaceDefinition[] {
  // Loaded here, since few runs need it.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { SaxesParser } = require('saxes') as typeof Saxes;
  const parser = new SaxesParser({ fileName, xmlns: false });
  const interfaces: InterfaceDraft[] = [];
  let protocol: string | undefined;
  let args: ArgDefinition[] | undefined;
  let entries: [string, number][] | undefined;

  const fail = (problem: string): never => {
    throw parser.makeError(problem);
  };

  parser.on('opentag', ({ name: tag, attributes }) => {
    const name = (): string =>
      /^\w+$/.test(attributes.name ?? '')
        ? attributes.name
        : fail(`<${tag}> needs a name of letters, digits and _`);
    const owner = (): InterfaceDraft => interfaces.at(-1) ?? fail(`<${tag}> outside an <interface>`);
    const number = (key: string): number =>
      parseNumber(attributes[key]) ?? fail(`<${tag}> needs a numeric ${key}`);

    if (tag === 'protocol') protocol = attributes.name ?? fail('<protocol> needs a name');
    if (protocol === undefined) return;
    switch (tag) {
      case 'interface':
        interfaces.push({
          name: name(),
          protocol,
          version: number('version'),
          requests: [],
          events: [],
          enums: {},
        });
        args = entries = undefined;
        break;
      case 'request':
      case 'event':
        args = [];
        owner()[`${tag}s`].push({
          name: name(),
          args,
          ...(attributes.type === 'destructor' && { destructor: true }),
          ...(attributes.since && number('since') > 1 && { since: number('since') }),
        });
        break;
      case 'arg':
        if (!ARG_TYPES.has(attributes.type)) fail(`<arg> has the unknown type "${attributes.type ?? ''}"`);
        (args ?? fail('<arg> outside a message')).push(...wireArgs(name(), attributes, owner().name));
        break;
      case 'enum':
        entries = [];
        owner().enums[name()] = { entries, ...(attributes.bitfield === 'true' && { bitfield: true }) };
        break;
      case 'entry':
        (entries ?? fail('<entry> outside an <enum>')).push([name(), number('value')]);
        break;
    }
  });
  parser.write(xml).close();
  return interfaces;
}

function wireArgs(name: string, attributes: Record<string, string>, owner: string): ArgDefinition[] {
  const arg: ArgDefinition = {
    name,
    type: attributes.type as ArgType,
    ...(attributes.interface && { interface: attributes.interface }),
    ...(attributes.enum && {
      enum: attributes.enum.includes('.') ? attributes.enum : `${owner}.${attributes.enum}`,
    }),
    ...(attributes['allow-null'] === 'true' && { nullable: true }),
  };
  // A new_id with no fixed interface is three values on the wire.
  return arg.type === 'new_id' && !arg.interface
    ? [{ name: 'interface', type: 'string' }, { name: 'version', type: 'uint' }, arg]
    : [arg];
}

/** wayland-scanner pastes values into C, so some files write `1 << 3`. */
function parseNumber(text = ''): number | undefined {
  const [base, shift = '0'] = text.split('<<');
  const value = Number(base) * 2 ** Number(shift);
  return base.trim() !== '' && Number.isInteger(value) ? value : undefined;
}
