/* Draws a frame for each key or click, and prints the milliseconds by its own clock until that frame was shown. */
#define _GNU_SOURCE
#include "presentation-time.h"
#include "xdg-shell.h"
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { WIDTH = 600, HEIGHT = 400, BYTES = WIDTH * HEIGHT * 4, PRESSED = 1 };

static struct wl_compositor *compositor;
static struct wl_shm *shm;
static struct wl_seat *seat;
static struct xdg_wm_base *shell;
static struct wp_presentation *presentation;
static struct wl_surface *surface;
static struct wl_buffer *buffers[2];
static int frames;
static double pressed_ms;

static void draw(void) {
  wl_surface_attach(surface, buffers[frames++ % 2], 0, 0);
  wl_surface_damage(surface, 0, 0, WIDTH, HEIGHT);
  wl_surface_commit(surface);
}

static int dispatch(const void *, void *, uint32_t, const struct wl_message *, union wl_argument *);

static void *listened(void *proxy) {
  wl_proxy_add_dispatcher(proxy, dispatch, NULL, NULL);
  return proxy;
}

static void answer(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  pressed_ms = now.tv_sec * 1e3 + now.tv_nsec / 1e6;
  usleep(5000 + frames * 2000);
  listened(wp_presentation_feedback(presentation, surface));
  draw();
}

static void bind_global(struct wl_registry *registry, uint32_t name, const char *interface) {
#define BIND(variable, type) \
  if (!strcmp(interface, #type)) variable = listened(wl_registry_bind(registry, name, &type##_interface, 1))
  BIND(compositor, wl_compositor);
  BIND(shm, wl_shm);
  BIND(seat, wl_seat);
  BIND(shell, xdg_wm_base);
  BIND(presentation, wp_presentation);
}

static int dispatch(const void *unused, void *proxy, uint32_t opcode, const struct wl_message *event, union wl_argument *args) {
  const char *name = event->name;
  if (!strcmp(name, "global")) bind_global(proxy, args[0].u, args[1].s);
  if (!strcmp(name, "ping")) xdg_wm_base_pong(shell, args[0].u);
  if ((!strcmp(name, "key") || !strcmp(name, "button")) && args[3].u == PRESSED) answer();
  if (!strcmp(name, "presented")) printf("%.3f\n", args[1].u * 1e3 + args[2].u / 1e6 - pressed_ms);
  if (!strcmp(name, "enter") && !strcmp(wl_proxy_get_class(proxy), "wl_keyboard")) fputs("focused\n", stderr);
  if (!strcmp(name, "configure")) {
    xdg_surface_ack_configure(proxy, args[0].u);
    if (frames == 0) draw();
  }
  return 0;
}

int main(void) {
  struct wl_display *display = wl_display_connect(NULL);
  int fd = memfd_create("pixels", 0);
  if (!display || ftruncate(fd, 2 * BYTES)) return 1;
  setlinebuf(stdout);
  listened(wl_display_get_registry(display));
  wl_display_roundtrip(display);
  listened(wl_seat_get_keyboard(seat));
  listened(wl_seat_get_pointer(seat));
  struct wl_shm_pool *pool = wl_shm_create_pool(shm, fd, 2 * BYTES);
  for (int index = 0; index < 2; index++)
    buffers[index] = wl_shm_pool_create_buffer(pool, index * BYTES, WIDTH, HEIGHT, WIDTH * 4, WL_SHM_FORMAT_XRGB8888);
  surface = wl_compositor_create_surface(compositor);
  xdg_surface_get_toplevel(listened(xdg_wm_base_get_xdg_surface(shell, surface)));
  wl_surface_commit(surface);
  while (wl_display_dispatch(display) >= 0);
}
