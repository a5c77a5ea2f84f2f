import { CAPTURE_MAGIC } from '../capture/format';
import { openCapture } from '../capture/reader';
import { logReader, sniffLog, type Log } from '../debug-log/reader';
import { UserError } from '../user-error';
import type { Input, InputFile } from './input';
import type { Reader } from './reader';

async function isCapture({ stream }: InputFile): Promise<boolean> {
  return CAPTURE_MAGIC.equals((await stream.peek(CAPTURE_MAGIC.length)).subarray(0, CAPTURE_MAGIC.length));
}

/** The first capture or log in the input decides. The logs after a log are read too; what else is of use is named. */
export async function openReader(input: Input): Promise<Reader> {
  const nextLog = async (): Promise<Log | undefined> => {
    for (let file; (file = await input.next());) {
      if (await isCapture(file)) input.leftOut(file.name);
      else {
        const log = await sniffLog(file);
        if (log) return log;
      }
    }
    return undefined;
  };
  for (let file; (file = await input.next());) {
    if (await isCapture(file)) {
      const nameTheRest = async (): Promise<void> => {
        for (let log; (log = await nextLog());) input.leftOut(log.file.name);
      };
      return openCapture(file.stream, file.name, file.inArchive ? nameTheRest : undefined);
    }
    const log = await sniffLog(file);
    if (log) return logReader(log, input.name, nextLog);
    if (!file.inArchive) break;
  }
  if (input.cutShort)
    throw new UserError(`${input.name} was cut short, before anything that wlhax can read.`);
  const unread =
    input.unread.length > 0 ? `\nUnpack ${input.unread.join(', ')} first, if that is the log.` : '';
  throw new UserError(
    `${input.name} is not a wlhax capture, and has no WAYLAND_DEBUG lines.${unread}\nMake such a log with: WAYLAND_DEBUG=1 your-app 2> app.log`,
  );
}
