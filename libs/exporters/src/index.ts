export { CaptureSink } from './capture/capture-sink';
export { otlpSink, prometheusSink, webSink } from './lazy';
export { LogSink } from './log/log-sink';
export { PageRecorder } from './page/page-recorder';
export { reportFormatOf, ReportSink } from './report/report-sink';
export { ScreenshotSink } from './report/screenshot-sink';
export { FRAME_CSV } from './stream/frame-csv';
export { StreamedFile } from './stream/streamed-file';
export { TraceEvents } from './stream/trace-events';
