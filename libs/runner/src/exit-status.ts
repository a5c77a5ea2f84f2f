import { UserError } from '@wlhax/core';

export const ExitStatus = {
  fine: 0,
  failure: 1,
  usage: 2,
  budgetBroken: 3,
  checkFailed: 3,
  cannotRun: 126,
  notFound: 127,
} as const;

/** A user's error with an exit status of its own. */
export class Failure extends UserError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
