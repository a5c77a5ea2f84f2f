export type { Baseline } from './baseline/baseline';
export { readBaseline } from './baseline/lazy';
export { baselineSteps } from './baseline/steps';
export { parseBudget, type Budget } from './budget/budget';
export { BudgetSink } from './budget/budget-sink';
export { buildReport, type Criteria } from './build-report';
export { formatFigure, MIN_INTERVALS, MIN_TAIL_SAMPLES } from './data/figures';
export type {
  BaselineReport,
  BudgetReport,
  DesktopReport,
  Outcome,
  Report,
  StepReport,
  WindowChange,
} from './data/report-types';
export { commandEnding } from './outcome';
export { allAppLines } from './summary/app-lines';
export { comparisonLines } from './summary/comparison-lines';
export { firstOf } from './summary/first-of';
export { stepFigures, stepLines, stepProblems } from './summary/step-lines';
export { summaryOf } from './summary/summary';
export { painter, Sgr, wantsColour, type Paint } from './text/colour';
export { terminalOf, type TerminalInfo } from './text/terminal';
export {
  changeText,
  findingPlace,
  messageLine,
  outputText,
  simulatedAt,
  effectText,
  simulatedText,
  verdictText,
  windowName,
} from './text/words';
