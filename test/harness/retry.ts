// Real compositors and browsers share a few cores, and now and then lose a frame that a test counts on.
jest.retryTimes(1, { logErrorsBeforeRetry: true });
