import fc from 'fast-check';
import { BUILT_IN } from './generated/catalog';
import {
  Catalog,
  Decoder,
  encodeMessage,
  formatMessage,
  Framer,
  parseFilter,
  parseProtocolXml,
  plainArgs,
} from './index';

const catalog = new Catalog();
const viewOf = (bytes) => new DataView(Uint8Array.from(bytes).buffer);
const raw = (id, opcode, ...body) =>
  Buffer.from(Uint32Array.of(id, ((8 + body.length * 4) << 16) | opcode, ...body).buffer);

function connection(options = {}, from = catalog) {
  const decoder = new Decoder(from, options);
  const send =
    (direction) =>
    (id, name, args = {}) => {
      const spec = decoder.objects.get(id).spec.messageNamed(direction, name);
      return decoder.decode(direction, 0, viewOf(encodeMessage(id, spec, args)), 0);
    };
  const [request, event] = [send('request'), send('event')];
  request(1, 'get_registry', { registry: 2 });
  const bind = (name, id) => request(2, 'bind', { name: 1, interface: name, version: 1, id });
  return {
    decoder,
    request,
    event,
    bind,
    decode: (direction, bytes) => decoder.decode(direction, 0, viewOf(bytes), 0),
  };
}

describe('codec', () => {
  const VALUES = {
    int: fc.integer(),
    uint: fc.integer({ min: 0, max: 2 ** 32 - 1 }),
    fixed: fc.integer().map((value) => value / 256),
    string: fc.option(fc.string({ unit: 'grapheme' })),
    array: fc.uint8Array(),
    object: fc.option(fc.integer({ min: 100, max: 2 ** 32 - 1 })),
    new_id: fc.integer({ min: 100, max: 2 ** 32 - 1 }),
    fd: fc.constant(null),
  };

  it('decodes what it encodes, for every message in the catalog', () => {
    let checked = 0;
    for (const name of Object.keys(BUILT_IN)) {
      const known = catalog.find(name);
      for (const direction of ['request', 'event'] as const) {
        known.definition[`${direction}s`].forEach((_, opcode) => {
          const spec = known.message(direction, opcode);
          const values = fc.record(Object.fromEntries(spec.args.map((arg) => [arg.name, VALUES[arg.type]])));
          const property = fc.property(values, (args) => {
            const decoder = new Decoder(catalog, { showInput: true });
            decoder.objects.adopt(50, name);
            const message = decoder.decode(direction, 0, viewOf(encodeMessage(50, spec, args)), 0);
            const back = Object.entries(message.args).map(([key, value]) => [key, value?.['id'] ?? value]);
            expect(Object.fromEntries(back)).toEqual(args);
          });
          fc.assert(property, { seed: 1, numRuns: 4 });
          checked++;
        });
      }
    }
    expect(checked).toBeGreaterThan(1000);
  });

  it('lays a message out as libwayland does', () => {
    const spec = catalog.find('wl_registry').messageNamed('request', 'bind');
    const hex = encodeMessage(2, spec, { name: 7, interface: 'wl_shm', version: 1, id: 3 }).toString('hex');
    expect(hex.match(/.{8}/g)).toEqual([
      '02000000',
      '00002000',
      '07000000',
      '07000000',
      '776c5f73',
      '686d0000',
      '01000000',
      '03000000',
    ]);
  });

  it('never throws on a random body', () => {
    const body = fc.array(fc.oneof(fc.nat(20), fc.nat(2 ** 32 - 1)), { maxLength: 12 });
    const property = fc.property(
      fc.constantFrom(...Object.keys(BUILT_IN)),
      fc.nat(12),
      body,
      (name, opcode, values) => {
        const { bind, decode } = connection();
        bind(name, 3);
        expect(
          formatMessage(decode(opcode % 2 ? 'event' : 'request', raw(3, opcode >> 1, ...values))),
        ).toContain(`${name}#3.`);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 2000 });
  });

  it('names what is wrong with a malformed message, and makes no object from it', () => {
    const { decode, decoder } = connection();
    expect(decode('request', raw(2, 0, 1, 400, 0)).problem).toBe('interface is longer than the message');
    expect(decoder.objects.liveCount).toBe(2);
  });

  it('shows enums and bitfields by name, and replaces invalid UTF-8', () => {
    const { bind, event, decode } = connection();
    bind('wl_seat', 3);
    expect(formatMessage(event(3, 'capabilities', { capabilities: 3 }))).toBe(
      'wl_seat#3.capabilities(capabilities: pointer|keyboard)',
    );
    expect(decode('event', raw(3, 1, 3, 0x0041ff)).args.name).toBe('\ufffdA');
    expect(formatMessage(event(3, 'name', { name: '\x1b[2J\u202e"' }))).toBe(
      'wl_seat#3.name(name: "\\x1b[2J\\u202e\\"")',
    );
  });
});

describe('objects', () => {
  it('follows a server-made id that comes back with another interface', () => {
    const { bind, event, request } = connection();
    bind('wl_data_device', 3);
    bind('zwp_linux_buffer_params_v1', 4);
    event(3, 'data_offer', { id: 0xff000000 });
    request(0xff000000, 'destroy');
    event(4, 'created', { buffer: 0xff000000 });
    expect(formatMessage(event(0xff000000, 'release'))).toBe('wl_buffer#4278190080.release()');
  });

  it('decodes an event for a destroyed object until its id is freed', () => {
    const { bind, event, request, decode, decoder } = connection();
    bind('wl_buffer', 3);
    request(3, 'destroy');
    expect(event(3, 'release').object.destroyed).toBe(true);
    expect(decoder.objects.liveCounts.get('wl_buffer')).toBe(0);
    event(1, 'delete_id', { id: 3 });
    expect(decode('event', raw(3, 0)).object.interface).toBe('unknown');
  });

  it('tells the two xdg_surface interfaces apart by who made the object', () => {
    const { bind, request } = connection();
    bind('xdg_shell', 3);
    bind('xdg_wm_base', 4);
    const made = (id, shell) =>
      request(shell, 'get_xdg_surface', { id, surface: null }).args.id['spec'].message('request', 1).name;
    expect([made(5, 3), made(6, 4)]).toEqual(['set_parent', 'get_toplevel']);
  });

  it('shows an unknown interface as raw messages, until XML describes it', () => {
    const xml =
      '<protocol name="p"><interface name="my_thing" version="1"><request name="poke"><arg name="n" type="int"/></request></interface></protocol>';
    const texts = [catalog, new Catalog(() => parseProtocolXml(xml, 'p.xml'))].map((from) => {
      const { bind, decode } = connection({}, from);
      bind('my_thing', 3);
      return formatMessage(decode('request', raw(3, 0, 5)));
    });
    expect(texts).toEqual(['my_thing#3.opcode_0(raw: array[4] 05000000)', 'my_thing#3.poke(n: 5)']);
  });

  it('says where XML is broken', () => {
    expect(() => parseProtocolXml('<protocol name="p">\n<interface name="a">', 'p.xml')).toThrow(
      /^p\.xml:2:.*version/,
    );
  });
});

describe('masking', () => {
  it.each([
    ['wl_keyboard', 'key', { serial: 1, time: 2, key: 30, state: 1 }, 'key', 30],
    ['zwp_text_input_v3', 'commit_string', { text: 'secret' }, 'text', 'secret'],
    [
      'qt_text_input_method_v1',
      'end_input_method_event',
      { serial: 1, commit_string: 'secret', preedit_string: '', replacement_start: 0, replacement_length: 0 },
      'commit_string',
      'secret',
    ],
    ['treeland_shortcut_capture_v1', 'captured', { key: 'Ctrl+A' }, 'key', 'Ctrl+A'],
  ])('hides %s.%s unless asked', (name, message, args, secret, value) => {
    const [masked, shown] = [{}, { showInput: true }].map((options) => {
      const { bind, event } = connection(options);
      bind(name, 3);
      return event(3, message, args);
    });
    expect(masked.args[secret]).not.toEqual(value);
    expect(plainArgs(masked)[secret]).toBe('<masked>');
    expect(plainArgs(shown)[secret]).toBe(value);
  });

  it('hides the body of an input protocol that the catalog lacks', () => {
    const { bind, decode } = connection();
    bind('new_text_input_v9', 3);
    expect([...(decode('event', raw(3, 0, 0x41424344)).args.raw as Uint8Array)]).toEqual([0, 0, 0, 0]);
  });
});

describe('framing', () => {
  function frame(chunks) {
    const runs = [];
    const framer = new Framer((view, start, end) =>
      runs.push(Buffer.from(view.buffer.slice(view.byteOffset + start, view.byteOffset + end))),
    );
    for (const chunk of chunks) framer.push(viewOf(chunk), 0, chunk.length);
    return { framer, runs };
  }

  it('gives whole messages at any split', () => {
    const messages = fc.array(
      fc.array(fc.nat(), { maxLength: 40 }).map((body) => raw(1, 0, ...body)),
      { minLength: 1 },
    );
    const property = fc.property(messages, fc.array(fc.nat()), (list, cuts) => {
      const stream = Buffer.concat(list);
      const at = [0, ...cuts.map((cut) => cut % stream.length).sort((a, b) => a - b), stream.length];
      const { framer, runs } = frame(at.slice(1).map((end, index) => stream.subarray(at[index], end)));
      const ends = (parts) => parts.map((_, index) => Buffer.concat(parts.slice(0, index + 1)).length);
      expect(Buffer.concat(runs).equals(stream)).toBe(true);
      expect(ends(list)).toEqual(expect.arrayContaining(ends(runs)));
      expect(framer.waitingBytes).toBe(0);
    });
    fc.assert(property, { seed: 3, numRuns: 300 });
  });

  it('keeps "needs more bytes" apart from "malformed"', () => {
    expect(frame([raw(1, 0, 5).subarray(0, 9)]).framer).toMatchObject({
      problem: undefined,
      waitingBytes: 9,
    });
    const { framer, runs } = frame([raw(1, 0), Buffer.alloc(8), raw(1, 0)]);
    expect(framer.problem).toMatch(/impossible size 0/);
    expect(runs).toHaveLength(1);
  });
});

describe('filter', () => {
  const message = { object: { id: 12, interface: 'wl_surface' }, spec: { name: 'commit' } };

  it.each([
    'wl_surface',
    'wl_*',
    '.commit',
    'wl_surface.commit',
    'wl_surface#12',
    '#12',
    'xdg_*, .commit',
    '!wl_pointer',
  ])('%s passes', (text) => {
    expect(parseFilter(text)(message)).toBe(true);
  });

  it.each(['wl_surf', '.frame', 'wl_surface#1', 'wl_* !.commit', '!wl_surface'])('%s does not', (text) => {
    expect(parseFilter(text)(message)).toBe(false);
  });

  it.each(['', 'a.b.c', 'wl_surface#x', '!', '('])('%j is refused', (text) => {
    expect(() => parseFilter(text)).toThrow(SyntaxError);
  });
});
