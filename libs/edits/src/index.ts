export type { AppProfile } from './check-info';
export { edit, holdFor } from './edit';
export { Editor, type EditorState } from './editor';
export { feedback } from './feedback';
export { holdForCopy, type CopyProgress } from './hold-for-copy';
export type { EditSpec } from './running-edit';
export { SCENARIOS } from './scenarios';
export { listScenarios, parseScenario, requireScenario, type ScheduledScenario } from './scenarios/parse';
export type { EditorOutput } from './upstream';
