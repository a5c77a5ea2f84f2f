/** The outcome, and the reports that lead with it. */
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { SaxesParser } from 'saxes';
import { parse as parseResults } from 'test-results-parser';
import { Session } from '@wlhax/core';
import { scene } from '@wlhax/model/testing';
import { BudgetSink, buildReport, parseBudget, summaryOf } from '@wlhax/report';
import { StreamedFile } from '../stream/streamed-file';
import { TraceEvents } from '../stream/trace-events';
import { ReportSink } from './report-sink';

const dir = mkdtempSync(join(tmpdir(), 'wlhax-test-'));
afterAll(() => rmSync(dir, { recursive: true }));

async function run(play, { budget = [], baseline = undefined, checks = undefined } = {}) {
  const budgets = budget.length > 0 ? new BudgetSink(budget.map(parseBudget), baseline) : undefined;
  const criteria = { baseline, budgets, checks };
  const [json, md, xml] = ['json', 'md', 'xml'].map((extension) => join(dir, `report.${extension}`));
  const sinks = [
    ...[json, md, xml].map((file) => new ReportSink(file, criteria)),
    ...(budgets ? [budgets] : []),
  ];
  const session = new Session(play.source(), { sinks });
  await session.run();
  expect(session.failedSinks).toEqual([]);
  const [report, markdown, junit] = [json, md, xml].map((file) => readFileSync(file, 'utf8'));
  // The JUnit reader forgives bad XML, and decodes an entity twice.
  const [strict, messages] = [new SaxesParser(), []];
  strict.on('opentag', ({ attributes }) => messages.push(attributes.message));
  strict.write(junit).close();
  const results = parseResults({ type: 'junit', files: [xml] });
  return {
    report: JSON.parse(report),
    summary: summaryOf(buildReport(session, criteria), session.model),
    markdown,
    results,
    messages,
    cases: results.suites.flatMap(({ cases }) => cases),
  };
}

const smooth = (options = {}) =>
  scene()
    .toplevel({ appId: 'demo', ...options })
    .animate({ frames: 40 });

function launched(exit) {
  const play = scene();
  play.records.push({ type: 'launch', timeMs: 0, command: 1, program: 'demo', pid: 100 });
  play.toplevel({ appId: 'demo' }).animate().client.disconnect();
  play.records.push({ type: 'exit', timeMs: play.timeMs, command: 1, ...exit });
  return play;
}

function stuttering() {
  const window = smooth();
  for (let count = 0; count < 9; count++) window.frame({ drawMs: 60 }).animate({ frames: 10 });
  return window.scene;
}

const check = (scenario, result, more = {}) => ({
  scenario,
  result,
  message: `it was ${result}`,
  command: `wlhax-proxy --simulate ${scenario} -- ./app`,
  durationMs: 1500,
  findings: [],
  lastMessages: [],
  lastOutput: [],
  ...more,
});

it.each([
  ['a smooth run', () => launched({ status: 0 }), {}, 'ok', undefined],
  ['a command that wlhax ended', () => launched({ signal: 'SIGKILL', byWlhax: true }), {}, 'ok', undefined],
  ['a command that got Ctrl-\\', () => launched({ signal: 'SIGQUIT' }), {}, 'ok', undefined],
  ['a command under `timeout`', () => launched({ status: 124 }), {}, 'ok', undefined],
  ['a crash', () => launched({ signal: 'SIGSEGV' }), {}, 'failed', 'demo was killed by SIGSEGV'],
  ['a status of 1', () => launched({ status: 1 }), {}, 'failed', 'demo exited with status 1'],
  ['an error', () => smooth().ack(77).scene, {}, 'failed', '1 error: bad-configure-serial in demo'],
  ['a broken budget', () => smooth().scene, { budget: ['fps>99'] }, 'failed', 'the budget fps>99 is broken'],
  ['a budget that held', () => smooth().scene, { budget: ['fps>9'] }, 'ok', undefined],
  ['a hung scenario', () => smooth().scene, { checks: [check('unplug', 'hung')] }, 'failed', 'unplug (hung)'],
  [
    'a required global',
    () => smooth().scene,
    { checks: [check('hide=wl_shm', 'requires')] },
    'ok',
    undefined,
  ],
  ['stutters', stuttering, {}, 'warning', '1 warning: stutter in demo'],
  ['an empty run', scene, {}, 'warning', 'no client connected'],
])('leads every report of %s with one outcome', async (_, play, criteria, status, reason) => {
  const { report, summary, markdown, results, cases } = await run(play(), criteria);
  expect([report.outcome.status, report.outcome.reasons[0]]).toEqual([
    status,
    reason && expect.stringContaining(reason),
  ]);
  expect(summary.split('\n')[0]).toBe(`wlhax: ${status}`);
  expect(markdown.split('\n')[0]).toMatch(new RegExp(`^# .* wlhax: ${status}$`));
  expect([results.status, cases[0].status]).toEqual(Array(2).fill(status === 'failed' ? 'FAIL' : 'PASS'));
});

it("has a script's steps in each report and in the trace file", async () => {
  const window = smooth();
  const { scene: play } = window;
  const mark = (fields) => play.records.push({ type: 'step', timeMs: play.timeMs, ...fields });
  mark({ step: 1, name: 'scroll' });
  window.animate({ frames: 10 });
  mark({ step: 1 });
  mark({ step: 2, name: 'save <all>' });
  play.wait(100);
  mark({ step: 2, error: 'no such button\nat save.mjs:2' });
  const { markdown, cases } = await run(play);
  expect(markdown).toMatch(
    /step "scroll": 160 ms, 10 frames\nstep "save <all>" FAILED.*\n {2}no such button/,
  );
  expect(cases.slice(1).map(({ name, status }) => [name, status])).toEqual([
    ['scroll', 'PASS'],
    ['save <all>', 'FAIL'],
  ]);
  const trace = join(dir, 'trace.json');
  await new Session(play.source(), { sinks: [new StreamedFile(trace, new TraceEvents('0'))] }).run();
  const { traceEvents } = JSON.parse(readFileSync(trace, 'utf8'));
  expect(traceEvents.filter(({ name }) => name === 'step: scroll').map(({ ts }) => ts)).toEqual([
    640_000, 800_000,
  ]);
});

it('fails a run that is worse than its baseline, and gives each budget with its value', async () => {
  const baseline = { file: 'main.json', run: (await run(smooth().animate({ frames: 99 }).scene)).report };
  const { report, markdown, cases } = await run(stuttering(), {
    baseline,
    budget: ['stutters<=1.5x+4', 'frame.p50<=17ms'],
  });
  expect(report.outcome.reasons).toContainEqual(
    expect.stringMatching(/^against main.json: worse in .*stutters/),
  );
  expect(report.budgets).toMatchObject([
    { budget: 'stutters<=1.5x+4', held: false, value: 9, baselineValue: 0, unit: 'count' },
    { budget: 'frame.p50<=17ms', held: true, value: expect.closeTo(16, 1), unit: 'ms' },
  ]);
  expect(markdown).toContain('| stutters | 0 | 9 |  | **worse** |');
  expect(cases.map(({ name, status }) => [name, status])).toEqual([
    ['outcome', 'FAIL'],
    ['stutters<=1.5x+4', 'FAIL'],
    ['frame.p50<=17ms', 'PASS'],
    ['against main.json', 'FAIL'],
    ['warning stutter in demo', 'PASS'],
  ]);
});

it('holds a budget against the clients that are still there, and waits for one that has no reading yet', async () => {
  const budgets = new BudgetSink(['fps>99', 'gpu.p50<1ms'].map(parseBudget));
  const play = smooth().animate({ frames: 200 }).scene;
  const source = {
    ...play.source(),
    async run(feed) {
      for (const record of play.records) feed.push(record);
      outcome = buildReport(session, { budgets, running: true }).outcome;
    },
  };
  const session = new Session(source, { sinks: [budgets] });
  let outcome;
  await session.run();
  expect(outcome.reasons).toEqual([expect.stringMatching(/^the budget fps>99 is broken: 62.5 in demo/)]);
});

it('gives each scenario a row and a test case, with its last messages', async () => {
  const lastMessages = [{ timeMs: 1, direction: 'event', text: 'wl_registry#2.global_remove(name: 7)' }];
  const checks = [
    check('plain', 'ok'),
    check('unplug', 'crashed', { lastMessages }),
    check('no-input', 'skipped'),
  ];
  const { report, markdown, results, cases } = await run(smooth().scene, { checks });
  expect(report.checks).toEqual(checks);
  expect(markdown).toMatch(
    /\| ` unplug ` \| \*\*crashed\*\* \| it was crashed \|[^]*\n<- wl_registry#2.global_remove/,
  );
  expect(results).toMatchObject({ passed: 1, failed: 2, skipped: 1 });
  expect(cases[2]).toMatchObject({
    name: 'unplug',
    duration: 1500,
    failure: 'crashed: it was crashed',
    stack_trace: expect.stringContaining('<- wl_registry#2.global_remove(name: 7)'),
  });
});

it.each([
  '<img src=x onerror=alert(1)> &amp; ]]>',
  '![a](http://x.test/a.png) <http://x.test>',
  '**a** _b_ ~~c~~ `d` ``e`` [f]: /g \\',
  'a | b \\| c `|` @d | e',
  '# a\n```\n<b>\n~~~',
  '- 1. > www.x.test @someone #12 \x1b\uffff',
])('keeps the text %j as text', async (hostile) => {
  const reportsOf = async (text) => {
    const checks = [check('unplug', 'crashed', { message: text, lastOutput: [text] })];
    const play = () => smooth({ appId: text, title: text }).ack(77).scene;
    const baseline = { file: text, run: (await run(play())).report };
    const { markdown, cases, messages } = await run(play(), { checks, baseline, budget: ['fps>99'] });
    const tokens = new MarkdownIt({ html: true, linkify: true }).parse(markdown, {});
    const inline = tokens.flatMap(({ children }) => children ?? []);
    const markup = inline.map(({ type }) => type).filter((type) => type !== 'text' && type !== 'code_inline');
    const words = inline.map(({ content }) => content).join('');
    return {
      shape: [tokens.map(({ type }) => type), markup, cases.length],
      words,
      messages,
    };
  };
  const [plain, { shape, words, messages }] = [await reportsOf('plain'), await reportsOf(hostile)];
  expect(shape).toEqual(plain.shape);
  const spelled = hostile.replaceAll('\n', '\\n').replace('\x1b', '\\x1b');
  expect(words).toContain(`crashed${spelled}`);
  expect(messages).toContain(`crashed: ${spelled.replace('\uffff', '\ufffd')}`);
});
