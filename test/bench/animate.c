/*
 * Apps that draw at 60 fps by their own timers, and stand still for 100 ms once a second.
 * Usage: animate PATH CLIENTS SURFACES THREADS. Each client is a process, with that many surfaces and sleeping threads.
 */
#include "sockets.h"

#include <pthread.h>

#define FRAME_NS 16666667
#define MAX_SURFACES 1024

enum { DISPLAY = 1, REGISTRY, COMPOSITOR, PIXELS, BUFFER, FIRST_SURFACE };

static void *rest(void *unused) {
  for (;;) pause();
  return unused;
}

static void bind_global(int fd, uint32_t name, const char *interface, uint32_t id) {
  uint32_t length = strlen(interface) + 1, words = 6 + (length + 3) / 4;
  uint32_t message[32] = {HEADER(REGISTRY, 0, words), name, length};
  memcpy(message + 4, interface, length);
  message[words - 2] = 1;
  message[words - 1] = id;
  put(fd, message, words * 4);
}

static void draw(const char *path, uint32_t surfaces, int threads) {
  static uint32_t frame[MAX_SURFACES][13];
  int fd = open_socket(path, 0);
  for (pthread_t thread; threads > 1; threads--) pthread_create(&thread, NULL, rest, NULL);
  put(fd, (uint32_t[]){HEADER(DISPLAY, 1, 3), REGISTRY}, 12);
  bind_global(fd, 1, "wl_compositor", COMPOSITOR);
  bind_global(fd, 2, "wp_single_pixel_buffer_manager_v1", PIXELS);
  put(fd, (uint32_t[]){HEADER(PIXELS, 1, 7), BUFFER, 0, 0, 0, 0}, 28);
  for (uint32_t index = 0, id = FIRST_SURFACE; index < surfaces; index++, id++) {
    put(fd, (uint32_t[]){HEADER(COMPOSITOR, 0, 3), id}, 12);
    memcpy(frame[index], (uint32_t[]){HEADER(id, 1, 5), BUFFER, 0, 0, HEADER(id, 2, 6), 0, 0, 1, 1, HEADER(id, 6, 2)}, sizeof *frame);
  }
  struct timespec due;
  clock_gettime(CLOCK_MONOTONIC, &due);
  for (int count = 1;; count++) {
    put(fd, frame, surfaces * sizeof *frame);
    due.tv_nsec += FRAME_NS * (count % 55 == 0 ? 6 : 1);
    due.tv_sec += due.tv_nsec / 1000000000;
    due.tv_nsec %= 1000000000;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
  }
}

int main(int argc, char **argv) {
  if (argc != 5 || atoi(argv[3]) > MAX_SURFACES) return 2;
  int clients = atoi(argv[2]);
  for (int client = 0; client < clients; client++) {
    if (fork() == 0) draw(argv[1], atoi(argv[3]), atoi(argv[4]));
    usleep(1000000 / clients);
  }
  pause();
}
