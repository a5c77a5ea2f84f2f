/* `compositor SOCKET`: at each refresh it shows the last commit if its fence has signalled, as a desktop's does. */
#include "peers.h"

/* A window whose app id has this in it is kept waiting, at every so many frames. */
#define NEGLECTED "neglected"
#define LATE_EVERY 10
#define LATE_REFRESHES 3

struct commit { uint32_t buffer, release_timeline; uint64_t acquire, release; int fence; };

static struct commit pending, queued, shown;
static int device, neglected, plane, dmabufs[BUFFERS];
static uint32_t timelines[BUFFER];

static void request(uint32_t id, uint32_t opcode, const uint32_t *args) {
  if (id == TOPLEVEL && opcode == 3) {
    neglected = strstr((const char *)(args + 1), NEGLECTED) != NULL;
    PUT(PRESENTATION, 0, CLOCK_MONOTONIC);
  } else if (id == SURFACE && opcode == 1) pending.buffer = args[0];
  else if (id == SURFACE && opcode == 6 && !pending.buffer) {
    PUT(TOPLEVEL, 0, 0, 0, 0);
    PUT(XDG_SURFACE, 0, 1);
  } else if (id == SURFACE && opcode == 6) {
    queued = pending;
    pending = (struct commit){0};
  } else if (id == SHM) close(take_fd());
  else if (id == PARAMS && opcode == 1) plane = take_fd();
  else if (id == PARAMS && opcode == 3) dmabufs[args[0] - BUFFER] = plane;
  else if (id == SYNCOBJ_MANAGER && opcode == 2) {
    DRM(device, SYNCOBJ_FD_TO_HANDLE, 0, 0, take_fd(), 0);
    timelines[args[0]] = answer[0];
  } else if (id == SYNCOBJ_SURFACE && opcode == 1) pending.acquire = (uint64_t)args[1] << 32 | args[2];
  else if (id == SYNCOBJ_SURFACE && opcode == 2) {
    pending.release_timeline = timelines[args[0]];
    pending.release = (uint64_t)args[1] << 32 | args[2];
  } else if (id == SYNC_SURFACE && opcode == 1) pending.fence = take_fd();
  else if (id >= PARAMS && opcode == 0) {
    if (id >= BUFFER) close(dmabufs[id - BUFFER]);
    PUT(DISPLAY, 1, id);
  }
}

static int ready(void) {
  if (queued.acquire) return signalled(device, timelines[ACQUIRE_TIMELINE], queued.acquire);
  return poll(&(struct pollfd){queued.fence ?: dmabufs[queued.buffer - BUFFER], POLLIN}, 1, 0) == 1;
}

static void show(double time_ms, uint32_t refreshes) {
  const uint32_t vsync = 1;
  long long ns = time_ms * 1e6;
  if (shown.release) DRM(device, SYNCOBJ_TIMELINE_SIGNAL, WIDE(&shown.release_timeline), WIDE(&shown.release), 1, 0);
  else if (shown.buffer) PUT(shown.buffer, 0);
  if (queued.fence) close(queued.fence);
  shown = queued;
  queued.buffer = 0;
  PUT(FEEDBACK, 1, 0, ns / 1000000000, ns % 1000000000, REFRESH_MS * 1000000, 0, refreshes, vsync);
  PUT(DISPLAY, 1, FEEDBACK);
  PUT(CALLBACK, 0, time_ms);
  PUT(DISPLAY, 1, CALLBACK);
}

static void serve(void) {
  receive(request);
  double start_ms = now_ms();
  CHECK((device = open(VIRTIO_GPU, O_RDWR)) >= 0);
  flush();
  for (uint32_t refreshes = 1, frames = 0, skipped = 0;;) {
    double due_ms = start_ms + refreshes * REFRESH_MS, left_ms = due_ms - now_ms();
    if (poll(&(struct pollfd){peer, POLLIN}, 1, left_ms > 0 ? left_ms : 0) == 1) receive(request);
    else {
      sleep_until(due_ms);
      int late = neglected && frames % LATE_EVERY == LATE_EVERY - 1 && skipped < LATE_REFRESHES;
      if (queued.buffer && late) skipped++;
      else if (queued.buffer && ready()) show(due_ms, refreshes), frames++, skipped = 0;
      refreshes++;
    }
    if (out_words) flush();
  }
}

int main(int count, char **arguments) {
  struct sockaddr_un address = address_of(arguments[1]);
  int listener = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(bind(listener, (struct sockaddr *)&address, sizeof address) == 0 && listen(listener, 512) == 0);
  for (; (peer = accept(listener, NULL, NULL)) >= 0; close(peer))
    if (fork() == 0) serve();
}
