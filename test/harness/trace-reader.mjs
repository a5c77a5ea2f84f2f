/** Reads a Trace Event file with the trace engine of Chrome's DevTools, and prints what that made of it. */
import { readFileSync } from 'node:fs';
import '@paulirish/trace_engine/analyze-trace.mjs';
import { Helpers, TraceModel } from '@paulirish/trace_engine';

const { traceEvents } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const model = TraceModel.Model.createWithAllHandlers();
await model.parse(traceEvents);
const { Meta, Renderer } = model.parsedTrace().data;

const slice = ({ entry, children }) => ({
  name: entry.name,
  ms: (entry.dur ?? 0) / 1000,
  args: entry.args,
  children: children.map(slice),
});

const threads = [...Renderer.processes].flatMap(([pid, { threads }]) =>
  [...threads.values()].map(({ name, tree }) => ({
    process: Meta.processNames.get(pid).args.name,
    name,
    slices: [...tree.roots].map(slice),
  })),
);
const overlapping = Helpers.Trace.createMatchedSortedSyntheticEvents(
  traceEvents.filter(({ ph }) => ph === 'b' || ph === 'e'),
).map(({ name, dur }) => ({ name, ms: dur / 1000 }));

console.log(JSON.stringify({ threads, overlapping }));
