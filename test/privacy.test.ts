import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  INPUT_MESSAGES,
  KEY,
  leaksIn,
  logWithSecrets,
  typedText,
  WORD,
  WRITERS,
} from '@wlhax/formats/testing';
import { maskOutput } from '@wlhax/formats';
import { scene } from '@wlhax/model/testing';
import fc from 'fast-check';
import { AS_JSON, collector } from './harness/collector';
import { wire } from './harness/peer';
import { perform, PROXY, runProxy, startRig } from './harness/proxy';
import { start, tempDir, until } from './harness/resources';
import { DASHBOARD, terminal } from './harness/tmux';

const SEED = 18;
const TIMED_WRITERS = Object.keys(WRITERS).filter((writer) => writer !== 'no times');
const FILES = {
  '--report': ['run.html', 'run.json', 'run.csv', 'run.md', 'run.xml'],
  '--trace': ['trace.json'],
  '--record': ['run.wlhax'],
  '--log': ['run.log'],
};

/** The options for every sink, and a way to read all that they gave out. */
async function everySink() {
  const [folder, otlp] = [tempDir(), await collector()];
  const files = Object.entries(FILES).flatMap(([flag, names]) =>
    names.flatMap((name) => [flag, join(folder, name)]),
  );
  return {
    args: [...files, '--web', '0', '--otlp', otlp.url, '--trace-all-frames'],
    async outputOf(run, ...served) {
      const url = await until(() => /the live page is at (\S+)/.exec(run.stderr)?.[1] ?? false);
      let page = '';
      for await (const chunk of (await fetch(`${url}events`)).body)
        if (/^data: .*\n\n/m.test((page += Buffer.from(chunk).toString()))) break;
      run.child.kill('SIGINT');
      const { stdout, stderr } = await run.exited;
      const written = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
      expect([written.length, otlp.spans.length > 0, page]).toEqual([
        8,
        true,
        expect.stringContaining('wl_surface'),
      ]);
      return [stdout, stderr, page, ...served, ...written, ...otlp.requests.map(({ body }) => body)];
    },
  };
}

async function replayedLeaks(writer, ...more) {
  const [sinks, file] = [await everySink(), join(tempDir(), 'app.log')];
  writeFileSync(file, fc.sample(logWithSecrets(writer, INPUT_MESSAGES), { seed: SEED, numRuns: 1 })[0]);
  const run = start([...PROXY, '--replay', file, ...sinks.args, ...more], { env: AS_JSON });
  await until(() => run.stderr.includes('until Ctrl-C'));
  return (await sinks.outputOf(run)).flatMap(leaksIn);
}

it.each(TIMED_WRITERS)('gives no sink what was typed, from a log of %s', async (writer) => {
  expect(await replayedLeaks(writer)).toEqual([]);
});

it('finds what was typed once it is asked to show it', async () => {
  expect(await replayedLeaks('libwayland 1.22', '--show-input')).not.toEqual([]);
});

it('gives no sink what is typed live', async () => {
  const sinks = await everySink();
  const rig = await startRig(sinks.args, { env: AS_JSON });
  const window = scene().toplevel().animate();
  const { client } = window;
  const texts = fc.sample(typedText, { seed: SEED, numRuns: INPUT_MESSAGES.length });
  const unlisted = [];
  INPUT_MESSAGES.forEach(({ owner, direction, name, args, known }, index) => {
    const id = client.bind(owner);
    if (!known)
      return void unlisted.push(
        wire(id, 0, KEY, ...new Uint32Array(Uint8Array.from(Buffer.from(WORD.padEnd(12))).buffer)),
      );
    const secrets = args
      .filter(({ secret }) => secret)
      .map((arg) => [
        arg.name,
        { string: texts[index], array: new Uint8Array(Uint32Array.of(KEY).buffer) }[arg.type] ?? KEY,
      ]);
    client[direction](id, name, Object.fromEntries(secrets));
    window.frame({ drawMs: index % 4 === 0 ? 90 : 4 });
  });
  const [pair] = await perform(window.scene, rig.connect, { paced: false });
  const length = pair.client.poll().length + Buffer.concat(unlisted).length;
  await pair.server.send(Buffer.concat(unlisted));
  expect(leaksIn(await pair.client.receive(length))).not.toEqual([]);
  expect((await sinks.outputOf(rig.run, await rig.page())).flatMap(leaksIn)).toEqual([]);
});

describe("an app's own output", () => {
  const OUTPUT = [
    `[ 100.000] wl_keyboard@9.key(5, 6, ${KEY}, 1)`,
    `[ 101.000] zwp_text_input_v3@10.commit_string("${WORD}\n${WORD}")`,
    `[14:     wl_keyboard] key: serial: 5; time: 6; key: ${KEY}; state: 1 (pressed)`,
    `                      sym: a            (97), utf8: '${WORD}'`,
    'no licence',
  ].join('\n');

  function app(output = OUTPUT) {
    const file = join(tempDir(), 'output');
    writeFileSync(file, output);
    return ['sh', '-c', 'cat "$0" >&2; exit 4', file];
  }

  async function checked(...args) {
    const [cwd, names] = [tempDir(), FILES['--report']];
    const reports = names.flatMap((name) => ['--report', name]);
    const { stdout, stderr } = await runProxy(['--check', ...reports, ...args], { cwd });
    return [stdout, stderr, ...names.map((name) => readFileSync(join(cwd, name)))].join('\n');
  }

  it.each(TIMED_WRITERS)('is masked as %s prints it', (writer) => {
    // Only a terminal or a mail program wraps lines, and neither lies between an app and wlhax.
    const logs = logWithSecrets(writer, INPUT_MESSAGES).filter((log) => /^.{73}/m.test(log));
    for (const log of fc.sample(logs, { seed: SEED, numRuns: 100 })) {
      const masked = maskOutput(log.split(/\r?\n/)).join('\n');
      expect([leaksIn(masked), masked]).toEqual([[], expect.stringContaining('get_toplevel')]);
    }
  });

  it('is masked in the reports of --check, unless it is asked for', async () => {
    const [masked, shown] = [await checked(...app()), await checked('--show-input', ...app())];
    expect([leaksIn(masked), leaksIn(shown).length]).toEqual([[], 2]);
    expect(masked).toMatch(/\.key\(5, 6, <masked>, 1\)[^]*no licence/);
  });

  it('is masked where the part that is kept begins inside a text', async () => {
    const typed = `[ 100.000] zwp_text_input_v3@10.commit_string("${`${WORD}\n`.repeat(300)}")`;
    const masked = await checked(...app(typed + '\n'.repeat(63 * 1024)));
    expect([leaksIn(masked), masked]).toEqual([[], expect.stringContaining('status 4')]);
  });

  it('is masked in the dashboard, and after it', async () => {
    const term = terminal({ width: 120 });
    term.run([...DASHBOARD, '--headless-compositor', ...app()]);
    const { input: during } = await term.shows(/\.key\(5, 6, /);
    term.enter(':q');
    const { input: after } = await term.shows(/wlhax: sh exited[^]*no licence/);
    expect([during, after].flatMap(leaksIn)).toEqual([]);
  });
});
