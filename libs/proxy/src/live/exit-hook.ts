/**
 * Calls the hook when the process exits, and tells it whether an uncaught error is the cause. Returns a function that
 * removes it.
 */
export function beforeExit(hook: (crashed: boolean) => void): () => void {
  let crashed = false;
  const onError = (): void => {
    crashed = true;
    // If the event loop runs again, a handler has dealt with the error.
    setImmediate(() => (crashed = false));
  };
  const onExit = (): void => hook(crashed);
  process.on('uncaughtExceptionMonitor', onError).once('exit', onExit);
  return () => void process.off('uncaughtExceptionMonitor', onError).off('exit', onExit);
}
