/* A client whose ids climb past 100,000 while it commits. One surface commits only once, so its feedback stays open. */
#define _GNU_SOURCE
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <wayland-client.h>

enum { REGIONS = 110000, PER_FRAME = 100, PER_ROUNDTRIP = 20000 };

static struct wl_compositor *compositor;
static struct wl_shm *shm;
static struct wl_region *regions[REGIONS];

static void global(void *data, struct wl_registry *registry, uint32_t name, const char *interface, uint32_t version) {
  if (!strcmp(interface, "wl_compositor")) compositor = wl_registry_bind(registry, name, &wl_compositor_interface, 1);
  if (!strcmp(interface, "wl_shm")) shm = wl_registry_bind(registry, name, &wl_shm_interface, 1);
}

static void global_remove(void *data, struct wl_registry *registry, uint32_t name) {}

static void commit(struct wl_surface *surface, struct wl_buffer *buffer) {
  wl_surface_attach(surface, buffer, 0, 0);
  wl_surface_commit(surface);
}

/* Sends as fast as the socket takes it, and reads what has come. */
static void exchange(struct wl_display *display) {
  struct pollfd socket = {wl_display_get_fd(display), POLLOUT};
  while (wl_display_flush(display) < 0 && poll(&socket, 1, -1) > 0 && socket.revents == POLLOUT) continue;
  socket.events = POLLIN;
  if (poll(&socket, 1, 0) > 0 && wl_display_dispatch(display) < 0) _exit(1);
}

int main(void) {
  static const struct wl_registry_listener listener = {global, global_remove};
  struct wl_display *display = wl_display_connect(NULL);
  if (!display) return 1;
  wl_registry_add_listener(wl_display_get_registry(display), &listener, NULL);
  wl_display_roundtrip(display);
  int fd = memfd_create("pixel", 0);
  if (ftruncate(fd, 4096)) return 1;
  struct wl_buffer *buffer = wl_shm_pool_create_buffer(wl_shm_create_pool(shm, fd, 4096), 0, 1, 1, 4, 0);
  struct wl_surface *busy = wl_compositor_create_surface(compositor);
  commit(wl_compositor_create_surface(compositor), buffer);
  for (int count = 0; count < REGIONS; count++) {
    wl_region_add(regions[count] = wl_compositor_create_region(compositor), 0, 0, 1, 1);
    wl_surface_set_opaque_region(busy, regions[count]);
    if (count % PER_FRAME == 0) commit(busy, buffer);
    if (count % (PER_FRAME / 2) == 0) exchange(display);
    if (count % PER_ROUNDTRIP == 0 && wl_display_roundtrip(display) < 0) return 1;
  }
  printf("%u\n", wl_proxy_get_id((struct wl_proxy *)regions[REGIONS - 1]));
  for (int count = 0; count < REGIONS; count++) {
    wl_region_destroy(regions[count]);
    if (count % 250 == 0 && wl_display_roundtrip(display) < 0) return 1;
  }
  return wl_display_roundtrip(display) < 0;
}
