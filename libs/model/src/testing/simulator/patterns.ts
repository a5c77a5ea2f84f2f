const FILM_MS = 1000 / 24;

function* afterCallback(client, feedback) {
  for (;;) {
    yield client.drawMs();
    yield client.hasBuffer;
    yield client.has(client.commit({ callback: true, feedback }).callback);
  }
}

/** How real clients pace their frames. */
export const PATTERNS = {
  'GTK4, Qt, foot': (client) => afterCallback(client, false),

  *'Mesa EGL, interval 1'(client) {
    for (let callback; ; callback = client.commit({ callback: true }).callback) {
      yield client.hasBuffer;
      yield client.drawMs();
      yield client.has(callback);
    }
  },

  *'Mesa EGL, interval 0'(client) {
    for (let sync; ; sync = client.sync()) {
      yield client.hasBuffer;
      yield client.drawMs();
      yield client.has(sync);
      client.commit();
    }
  },

  *'Mesa Vulkan, FIFO'(client) {
    const { world, compositor } = client;
    client.useSwapchain();
    for (;;) {
      yield client.hasBuffer;
      yield client.drawMs();
      client.commit({
        feedback: true,
        targetMs: Math.ceil(world.nowMs / compositor.periodMs) * compositor.periodMs - 0.5,
      });
    }
  },

  *Firefox(client) {
    client.useSubsurface();
    for (;;) {
      const { callback } = client.commit({ frame: false, callback: true });
      yield client.drawMs();
      yield client.hasBuffer;
      client.commit();
      yield client.has(callback);
    }
  },

  *mpv(client) {
    const { world } = client;
    for (let dueMs = world.random() * FILM_MS; ; dueMs += FILM_MS) {
      // It drops the frames that it is too late for.
      if (dueMs < world.nowMs) continue;
      yield { untilMs: dueMs };
      yield client.drawMs();
      yield client.hasBuffer;
      client.commit({ feedback: true });
    }
  },

  Chromium: (client) => afterCallback(client, true),
};
