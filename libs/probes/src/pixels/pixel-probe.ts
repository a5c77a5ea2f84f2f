import { encodePng, type Image, type PictureRequest, type PixelMode, type TakenPicture } from '@wlhax/pixels';
import { causeOf, openFileLimits, UserError } from '@wlhax/sys';
import type { Probe, ProbeHost } from '../probe';
import { wakeThread, type ProbeThread } from '../probe-thread';
import { queueMemory } from '../shared-queue';
import { FINAL_REPLY, Word, type PixelCommand, type PixelMessage, type PixelShared } from './shared';

/** With more pictures than this waiting to be encoded, those for the filmstrip are dropped. */
const MAX_ENCODING = 8;

type Reply = Image | string | undefined;

/** The probe's part on the main thread. Asks for screenshots, and encodes the pictures. */
export class PixelProbe implements Probe<PixelShared> {
  readonly shared: PixelShared;
  private readonly thread: ProbeThread<PixelCommand>;
  private readonly awaited = new Map<number, (reply: Reply) => void>();
  private readonly encoding = new Set<Promise<void>>();
  private commands = FINAL_REPLY;
  /** Set when the thread has ended. */
  private final: Reply;

  constructor(
    private readonly host: ProbeHost,
    readonly mode: PixelMode,
  ) {
    this.thread = host.thread('pixel-thread');
    this.shared = {
      ...this.thread.channel,
      mode,
      fdLimit: openFileLimits().soft,
      words: new Int32Array(new SharedArrayBuffer(Object.keys(Word).length * 4)),
      reachedUs: new BigInt64Array(new SharedArrayBuffer(8)),
      givenUpUs: new BigInt64Array(new SharedArrayBuffer(8)),
      traffic: queueMemory(),
    };
    this.shared.words[Word.copying] = Number(mode !== 'on-demand');
    // To load and compile the encoder during the first frames would take the CPU from the thread that copies them.
    if (mode === 'check')
      encodePng({ width: 256, height: 128, rgba: new ArrayBuffer(256 * 128 * 4) }).catch(() => {});
    this.thread.start(this.shared, (message) => this.receive(message as PixelMessage));
  }

  async screenshot(request: PictureRequest): Promise<Buffer> {
    const image = await this.ask(request);
    if (typeof image !== 'object') throw new UserError(String(image));
    return encodePng(image);
  }

  /** With `--pixels`, keeps a picture for the step that has just ended. */
  async keepForStep(step: number): Promise<void> {
    if (this.mode !== 'check') return;
    await this.ask({ step });
    await Promise.all(this.encoding);
  }

  review(): void {}

  async stop(): Promise<void> {
    this.final ??= 'the pixel thread has failed';
    for (const resolve of this.awaited.values()) resolve(this.final);
    await Promise.all(this.encoding);
  }

  private async ask(command: Omit<PixelCommand, 'id'>): Promise<Reply> {
    const id = ++this.commands;
    if (this.final !== undefined) return this.final;
    if (!this.thread.commands.push({ ...command, id })) return 'too many have been asked for at once';
    wakeThread(this.shared);
    return new Promise((resolve) => this.awaited.set(id, resolve));
  }

  private receive(message: PixelMessage): void {
    if ('picture' in message) return this.keep(message.picture, message.image);
    if (message.reply === FINAL_REPLY) this.final = message.image;
    this.awaited.get(message.reply)?.(message.image);
    this.awaited.delete(message.reply);
  }

  private keep(picture: TakenPicture, image: Image): void {
    const { host, encoding } = this;
    const { width, height } = image;
    if (picture.reason === 'frame' && encoding.size >= MAX_ENCODING) return;
    const work = encodePng(image)
      .then((png) => host.record({ type: 'picture', ...picture, width, height, png: png.toString('base64') }))
      .catch((error: unknown) => host.note(`A picture was lost: ${causeOf(error)}.`))
      .finally(() => encoding.delete(work));
    encoding.add(work);
  }
}
