export type { Standing as Outcome } from './standing';
