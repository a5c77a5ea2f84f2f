/*
 * `client SOCKET NAME FRAMES`: draws with a GPU that is a vgem fence, which it signals itself. For each frame it prints the
 * times of the commit, and of just before and after that signal. Then it destroys its buffers, prints "done", and stays
 * connected.
 *
 * Words in the name choose what it does. The sync: "implicit", "explicit", "syncfile", or with none of them no fence at all.
 * "late": some frames take the GPU long. "stuck": one takes it seconds. "early": some are finished before their commit.
 * "churn": each has a new buffer. "crowd": near the end it opens hundreds of connections, and it keeps its buffers.
 */
#include "peers.h"
#include <sys/mman.h>

#define SIZE 64
#define DRAW_MS 5
#define GPU_MS 15
#define LATE_GPU_MS 170
#define LATE_EVERY 10
#define STUCK_FRAME 100
#define STUCK_MS 3500
#define CROWD_FRAME 35
#define CROWD 260
/* So that a point needs both of its words. */
#define FIRST_POINT 0x1fffffff0

static int vgem, device, woken;
static uint32_t objects[BUFFERS], timelines[BUFFER];

static void event(uint32_t id, uint32_t opcode, const uint32_t *args) {
  if (id == CALLBACK || id == XDG_SURFACE) woken = 1;
}

static void await_event(void) {
  for (woken = 0; !woken;) receive(event);
}

static size_t text(uint32_t *words, const char *value) {
  strcpy((char *)(words + 1), value);
  return 1 + ((words[0] = strlen(value) + 1) + 3) / 4;
}

static void bind_global(uint32_t id, const char *interface, uint32_t version) {
  uint32_t args[32] = {id};
  size_t count = 1 + text(args + 1, interface);
  args[count++] = version;
  args[count++] = id;
  put(REGISTRY, 0, args, count * 4);
}

static uint32_t new_object(int *dmabuf) {
  DRM(vgem, CREATE_DUMB, SIZE, SIZE, 32, 0, 0, 0, 0, 0);
  uint32_t object = answer[4];
  DRM(vgem, PRIME_HANDLE_TO_FD, object, O_RDWR, 0);
  *dmabuf = answer[2];
  return object;
}

static void new_buffer(int index) {
  const uint32_t xrgb8888 = 0x34325258;
  int dmabuf;
  objects[index] = new_object(&dmabuf);
  PUT(DMABUF, 1, PARAMS);
  put_fd(dmabuf);
  PUT(PARAMS, 1, 0, 0, SIZE * 4, 0, 0);
  PUT(PARAMS, 3, BUFFER + index, SIZE, SIZE, xrgb8888, 0);
  PUT(PARAMS, 0);
}

static void destroy_buffer(int index) {
  PUT(BUFFER + index, 0);
  DRM(vgem, GEM_CLOSE, objects[index], 0);
}

static uint32_t new_syncobj(void) {
  DRM(device, SYNCOBJ_CREATE, 0, 0);
  return answer[0];
}

static int sync_file_of(int dmabuf) {
  const uint32_t read = 1;
  uint32_t words[] = {read, 0};
  CHECK(ioctl(dmabuf, _IOWR('b', 2, words), words) == 0);
  return words[1];
}

static int connection(const char *path) {
  struct sockaddr_un address = address_of(path);
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  CHECK(connect(fd, (struct sockaddr *)&address, sizeof address) == 0);
  return fd;
}

static void open_window(const char *name) {
  uint32_t app_id[32] = {0};
  PUT(DISPLAY, 1, REGISTRY);
  bind_global(COMPOSITOR, "wl_compositor", 4);
  bind_global(WM_BASE, "xdg_wm_base", 1);
  bind_global(DMABUF, "zwp_linux_dmabuf_v1", 3);
  bind_global(PRESENTATION, "wp_presentation", 1);
  bind_global(SYNCOBJ_MANAGER, "wp_linux_drm_syncobj_manager_v1", 1);
  bind_global(SYNC_MANAGER, "zwp_linux_explicit_synchronization_v1", 1);
  bind_global(SHM, "wl_shm", 1);
  PUT(COMPOSITOR, 0, SURFACE);
  PUT(WM_BASE, 2, XDG_SURFACE, SURFACE);
  PUT(XDG_SURFACE, 1, TOPLEVEL);
  put(TOPLEVEL, 3, app_id, text(app_id, name) * 4);
  PUT(SURFACE, 6);
  flush();
  await_event();
  PUT(XDG_SURFACE, 4, 1);
  /* A descriptor that carries no fence, among those that do. */
  put_fd(memfd_create("pool", 0));
  PUT(SHM, 0, POOL, 4096);
}

int main(int count, char **arguments) {
  const char *name = arguments[2];
  const uint32_t write = 1, import_sync_file = 1;
  int implicit = !!strstr(name, "implicit"), explicit = !!strstr(name, "explicit"), by_file = !!strstr(name, "syncfile");
  int crowd = !!strstr(name, "crowd");
  peer = connection(arguments[1]);
  CHECK((vgem = open(VGEM, O_RDWR)) >= 0 && (device = open(VIRTIO_GPU, O_RDWR)) >= 0);
  /* Where the sync is not implicit, the fence is put on this, and the buffers have none. */
  int scratch_fd;
  uint32_t scratch = new_object(&scratch_fd), binary = new_syncobj();

  open_window(name);
  for (int index = 0; index < BUFFERS; index++) new_buffer(index);
  for (int id = ACQUIRE_TIMELINE; explicit && id < BUFFER; id++) {
    DRM(device, SYNCOBJ_HANDLE_TO_FD, timelines[id] = new_syncobj(), 0, 0, 0);
    put_fd(answer[2]);
    PUT(SYNCOBJ_MANAGER, 2, id);
  }
  if (explicit) PUT(SYNCOBJ_MANAGER, 1, SYNCOBJ_SURFACE, SURFACE);
  if (by_file) PUT(SYNC_MANAGER, 1, SYNC_SURFACE, SURFACE);

  for (int frame = 0; frame < atoi(arguments[3]); frame++) {
    int index = frame % BUFFERS, odd = frame % LATE_EVERY == LATE_EVERY - 1, early = odd && strstr(name, "early");
    uint64_t point = FIRST_POINT + 2 * frame;
    uint32_t fence = 0;
    for (int more = crowd && frame == CROWD_FRAME ? CROWD : 0; more > 0; more--) connection(arguments[1]);
    if (strstr(name, "churn")) destroy_buffer(index), new_buffer(index);
    if (implicit || explicit || by_file) {
      DRM(vgem, VGEM_FENCE_ATTACH, implicit ? objects[index] : scratch, write, 0, 0);
      fence = answer[2];
    }
    if (explicit) {
      int file = sync_file_of(scratch_fd);
      DRM(device, SYNCOBJ_FD_TO_HANDLE, binary, import_sync_file, file, 0);
      DRM(device, SYNCOBJ_TRANSFER, binary, timelines[ACQUIRE_TIMELINE], WIDE(0), WIDE(point), 0, 0);
      close(file);
      PUT(SYNCOBJ_SURFACE, 1, ACQUIRE_TIMELINE, point >> 32, point);
      PUT(SYNCOBJ_SURFACE, 2, RELEASE_TIMELINE + index, 0, frame + 1);
    }
    if (by_file) put_fd(sync_file_of(scratch_fd)), PUT(SYNC_SURFACE, 1);
    if (early) DRM(vgem, VGEM_FENCE_SIGNAL, fence, 0);
    sleep_until(now_ms() + DRAW_MS);
    PUT(SURFACE, 1, BUFFER + index, 0, 0);
    PUT(SURFACE, 2, 0, 0, SIZE, SIZE);
    PUT(SURFACE, 3, CALLBACK);
    PUT(PRESENTATION, 1, SURFACE, FEEDBACK);
    PUT(SURFACE, 6);
    double commit_ms = now_ms(), before_ms = commit_ms, after_ms = commit_ms;
    flush();
    if (fence && !early) {
      int late = odd && strstr(name, "late"), stuck = frame == STUCK_FRAME && strstr(name, "stuck");
      sleep_until(commit_ms + (stuck ? STUCK_MS : late ? LATE_GPU_MS : GPU_MS + frame % 4 * 3));
      before_ms = now_ms();
      DRM(vgem, VGEM_FENCE_SIGNAL, fence, 0);
      after_ms = now_ms();
    }
    printf("%.3f %.3f %.3f\n", commit_ms, before_ms, after_ms);
    await_event();
  }

  for (int index = 0; !crowd && index < BUFFERS; index++) destroy_buffer(index);
  for (int id = ACQUIRE_TIMELINE; explicit && id < BUFFER; id++) PUT(id, 0);
  if (out_words) flush();
  puts("done");
  fflush(stdout);
  for (;;) receive(event);
}
