import { UserError } from '@wlhax/sys';
import { CAPTURE_MAGIC } from '../capture/format';
import { logReader, detectLog, type DetectedLog } from '../debug-log/reader';
import type { ReplayInput, InputFile } from '../input/input';
import type { RecordReader } from '../reader';

async function isCapture({ stream }: InputFile): Promise<boolean> {
  return CAPTURE_MAGIC.equals((await stream.peek(CAPTURE_MAGIC.length)).subarray(0, CAPTURE_MAGIC.length));
}

/**
 * Opens the first capture or log in the input. The logs after a log are read too; other usable files are named in a
 * note.
 */
export async function openReader(input: ReplayInput): Promise<RecordReader> {
  const nextLog = async (): Promise<DetectedLog | undefined> => {
    for (let file; (file = await input.next());) {
      if (await isCapture(file)) input.leftOut(file.name);
      else {
        const log = await detectLog(file);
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
      // Loaded here, so that a live run does not build the schemas.
      const { openCapture } = await import('../capture/reader');
      return openCapture(file.stream, file.name, file.inArchive ? nameTheRest : undefined);
    }
    const log = await detectLog(file);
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
