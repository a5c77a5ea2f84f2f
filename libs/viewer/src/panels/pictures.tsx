import type { Picture } from '@wlhax/model';
import { counted } from '@wlhax/model/units';
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { pngUrl } from '../text';

/** A channel must differ by more than this. */
const TOLERANCE = 2;

type Png = Pick<Picture, 'png' | 'width' | 'height'>;

/** Small at first. A click shows it at its own size. */
function Enlargeable({
  caption,
  children,
}: {
  readonly caption: string;
  readonly children: ComponentChildren;
}): VNode {
  const [large, setLarge] = useState(false);
  return (
    <figure class={large ? 'picture large' : 'picture'}>
      <button
        class="plain"
        aria-expanded={large}
        title={large ? 'Make it smaller' : 'Enlarge'}
        onClick={() => setLarge(!large)}
      >
        {children}
      </button>
      <figcaption>{caption}</figcaption>
    </figure>
  );
}

export function PictureView({
  picture,
  caption,
}: {
  readonly picture: Png;
  readonly caption: string;
}): VNode {
  return (
    <Enlargeable caption={caption}>
      <img src={pngUrl(picture)} alt={caption} loading="lazy" />
    </Enlargeable>
  );
}

/** Draws the second picture faintly, and the pixels that differ in magenta. Returns their number. */
async function drawDifference(canvas: HTMLCanvasElement, pair: readonly Png[]): Promise<number> {
  const context = canvas.getContext('2d', { willReadFrequently: true }) as CanvasRenderingContext2D;
  const images = pair.map((picture) => Object.assign(new Image(), { src: pngUrl(picture) }));
  await Promise.all(images.map((image) => image.decode()));
  const [before, after] = images.map((image) => {
    context.clearRect(0, 0, canvas.width, canvas.height);
    context.drawImage(image, 0, 0);
    return context.getImageData(0, 0, canvas.width, canvas.height);
  });
  const { data } = after;
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    let differs = false;
    for (let channel = at; channel < at + 4; channel++)
      differs ||= Math.abs(data[channel] - before.data[channel]) > TOLERANCE;
    if (differs) data.set([255, 0, 255, 255], at);
    else data[at + 3] /= 4;
    count += Number(differs);
  }
  context.putImageData(after, 0, 0);
  return count;
}

export function Difference({ before, after }: { readonly before: Png; readonly after: Png }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [count, setCount] = useState<number>();
  useEffect(() => {
    if (canvas.current) void drawDifference(canvas.current, [before, after]).then(setCount);
  }, [before, after]);
  return (
    <Enlargeable caption={count === undefined ? 'difference' : `difference: ${counted(count, 'pixel')}`}>
      <canvas
        ref={canvas}
        width={Math.max(before.width, after.width)}
        height={Math.max(before.height, after.height)}
      />
    </Enlargeable>
  );
}
