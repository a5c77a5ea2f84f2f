export { PageRecorder } from '../page/page-recorder';
export { buildReport } from '../report/report-data';
