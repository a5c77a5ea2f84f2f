export { standingOf as outcomeOf } from './standing';
