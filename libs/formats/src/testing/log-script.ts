/** Logs of a correct client, for tests to cut, filter and respell. */

/** Time, whether the client sent it, and the message in libwayland 1.22's spelling. */
export type Step = [timeMs: number, sent: boolean, text: string];

export const TITLE = 'a, b) é';

/** A window that draws a frame every 16 ms from 10 ms on. At each frame in `resizes` it changes its scale and buffers. */
export function windowScript(frames = 3, resizes: number[] = []): Step[] {
  const steps: Step[] = [
    [0, true, 'wl_display@1.get_registry(new id wl_registry@2)'],
    [1, true, 'wl_registry@2.bind(1, "wl_compositor", 4, new id [unknown]@3)'],
    [1, true, 'wl_registry@2.bind(2, "wl_shm", 1, new id [unknown]@4)'],
    [1, true, 'wl_registry@2.bind(3, "xdg_wm_base", 1, new id [unknown]@5)'],
    [2, true, 'wl_compositor@3.create_surface(new id wl_surface@6)'],
    [2, true, 'xdg_wm_base@5.get_xdg_surface(new id xdg_surface@7, wl_surface@6)'],
    [2, true, 'xdg_surface@7.get_toplevel(new id xdg_toplevel@8)'],
    [2, true, `xdg_toplevel@8.set_title("${TITLE}")`],
    [2, true, 'wl_surface@6.commit()'],
    [3, false, 'xdg_toplevel@8.configure(0, 0, array[4])'],
    [3, false, 'xdg_surface@7.configure(9)'],
    [3, true, 'xdg_surface@7.ack_configure(9)'],
    [4, true, 'wl_shm@4.create_pool(new id wl_shm_pool@9, fd 5, 4000)'],
    [4, true, 'wl_shm_pool@9.create_buffer(new id wl_buffer@10, 0, 11, 11, 44, 1)'],
  ];
  for (let frame = 0, scale = 1; frame < frames; frame++) {
    const timeMs = 10 + 16 * frame;
    if (resizes.includes(frame)) {
      scale = 3 - scale;
      const size = 11 * scale;
      steps.push(
        [timeMs, false, `xdg_toplevel@8.configure(0, 0, array[4])`],
        [timeMs, false, `xdg_surface@7.configure(${100 + frame})`],
        [timeMs, true, `xdg_surface@7.ack_configure(${100 + frame})`],
        [timeMs, true, 'wl_buffer@10.destroy()'],
        [timeMs, false, 'wl_display@1.delete_id(10)'],
        [
          timeMs,
          true,
          `wl_shm_pool@9.create_buffer(new id wl_buffer@10, 0, ${size}, ${size}, ${4 * size}, 1)`,
        ],
        [timeMs, true, `wl_surface@6.set_buffer_scale(${scale})`],
      );
    }
    steps.push(
      [timeMs, true, 'wl_surface@6.attach(wl_buffer@10, 0, 0)'],
      [timeMs, true, 'wl_surface@6.frame(new id wl_callback@11)'],
      [timeMs, true, 'wl_surface@6.commit()'],
      [timeMs + 12, false, 'wl_display@1.delete_id(11)'],
      [timeMs + 12, false, 'wl_buffer@10.release()'],
      [timeMs + 12, false, `wl_callback@11.done(${timeMs + 12})`],
    );
  }
  return steps;
}

export const millis = (timeMs) => (timeMs % 4_294_967.296).toFixed(3).padStart(11);
export const arrow = (sent) => (sent ? ' -> ' : '');
export const plain = (timeMs, sent, text) => `[${millis(timeMs)}] ${arrow(sent)}${text}`;

export function spelt(steps: Step[], offsetMs = 0, spell = plain): string[] {
  return steps.map(([timeMs, sent, text]) => spell(timeMs + offsetMs, sent, text));
}

/** As a terminal shows it, and as it is copied from one: with no spaces at the ends of rows. */
export function wrapped(lines: string[], width: number): string[] {
  return lines.flatMap((line) => line.match(new RegExp(`.{1,${width}}`, 'g')).map((row) => row.trimEnd()));
}

export const interleaved = (a, b) => a.flatMap((line, index) => [line, b[index]]);
