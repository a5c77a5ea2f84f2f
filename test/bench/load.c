/*
 * Both ends of the load, in C so that they are not the bottleneck.
 *   load serve PATH                              a compositor that answers only wl_display.sync
 *   load ping PATH COUNT                         one sync a millisecond; prints p50 and p99 in microseconds
 *   load flood PATH MESSAGES CLIENTS REGIONS USED   prints how many requests it sent in all
 */
#include "sockets.h"

/* What libwayland writes at most in one call. */
#define WRITE_WORDS 1024

enum { DISPLAY = 1, REGISTRY, COMPOSITOR, SURFACE, CALLBACK, FIRST_REGION };

static double now_us(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static void roundtrip(int fd, uint32_t callback) {
  uint32_t answer[6];
  put(fd, (uint32_t[]){HEADER(DISPLAY, 0, 3), callback}, 12);
  if (recv(fd, answer, sizeof answer, MSG_WAITALL) != sizeof answer) die("recv");
}

static void serve(const char *path) {
  static struct { size_t length; char bytes[64]; } rest[MAX_FDS];
  static uint32_t words[(65536 + 64) / 4];
  int listener = open_socket(path, 1), epoll = epoll_create1(0);
  watch(epoll, listener);
  for (struct epoll_event event; epoll_wait(epoll, &event, 1, -1) == 1;) {
    int fd = event.data.fd;
    if (fd == listener) {
      watch(epoll, accept(listener, NULL, NULL));
      continue;
    }
    memcpy(words, rest[fd].bytes, rest[fd].length);
    ssize_t got = read(fd, (char *)words + rest[fd].length, 65536);
    if (got <= 0) {
      rest[fd].length = 0;
      close(fd);
      continue;
    }
    size_t left = rest[fd].length + got;
    uint32_t *at = words;
    for (size_t size; left >= 8 && (size = at[1] >> 16) <= left; at += size / 4, left -= size) {
      if (at[0] == DISPLAY && (at[1] & 0xffff) == 0) put(fd, (uint32_t[]){HEADER(at[2], 0, 3), 0, HEADER(DISPLAY, 1, 3), at[2]}, 24);
    }
    memcpy(rest[fd].bytes, at, rest[fd].length = left);
  }
}

static int ascending(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

static void ping(const char *path, int count) {
  int fd = open_socket(path, 0);
  double *times = calloc(count, sizeof *times);
  for (int index = 0; index < count; index++) {
    usleep(1000);
    double start = now_us();
    roundtrip(fd, 2);
    times[index] = now_us() - start;
  }
  qsort(times, count, sizeof *times, ascending);
  printf("%.1f %.1f\n", times[count / 2], times[count * 99 / 100]);
}

/* Damage and commit. If some of the regions are used, every third request goes to one of those, in scattered order. */
static void flood(const char *path, long messages, int clients, uint32_t regions, uint32_t used) {
  static int fds[MAX_FDS];
  uint32_t words[WRITE_WORDS], bind[] = {HEADER(REGISTRY, 0, 10), 1, 14, 0, 0, 0, 0, 4, COMPOSITOR}, region = 0;
  long sent = 0;
  memcpy(bind + 4, "wl_compositor", 14);
  for (int client = 0; client < clients; client++, sent += 3 + regions) {
    int fd = fds[client] = open_socket(path, 0);
    put(fd, (uint32_t[]){HEADER(DISPLAY, 1, 3), REGISTRY}, 12);
    put(fd, bind, sizeof bind);
    put(fd, (uint32_t[]){HEADER(COMPOSITOR, 0, 3), SURFACE}, 12);
    for (uint32_t index = 0, length = 0; index < regions; index++) {
      memcpy(words + length, (uint32_t[]){HEADER(COMPOSITOR, 1, 3), FIRST_REGION + index}, 12);
      if ((length += 3) + 3 <= WRITE_WORDS && index + 1 < regions) continue;
      put(fd, words, length * 4);
      length = 0;
    }
  }
  for (int client = 0; sent < messages; client = (client + 1) % clients) {
    size_t length = 0;
    for (size_t step = used ? 14 : 8; length + step <= WRITE_WORDS; length += step, sent += used ? 3 : 2) {
      memcpy(words + length, (uint32_t[]){HEADER(SURFACE, 2, 6), 0, 0, 64, 64, HEADER(SURFACE, 6, 2)}, 32);
      if (used) memcpy(words + length + 8, (uint32_t[]){HEADER(FIRST_REGION + (region = (region + 7919) % used), 1, 6), 0, 0, 1, 1}, 24);
    }
    put(fds[client], words, length * 4);
  }
  for (int client = 0; client < clients; client++, sent++) roundtrip(fds[client], CALLBACK);
  printf("%ld\n", sent);
}

int main(int argc, char **argv) {
  if (argc == 3 && !strcmp(argv[1], "serve")) serve(argv[2]);
  else if (argc == 4 && !strcmp(argv[1], "ping")) ping(argv[2], atoi(argv[3]));
  else if (argc == 7 && !strcmp(argv[1], "flood")) flood(argv[2], atol(argv[3]), atoi(argv[4]), atoi(argv[5]), atoi(argv[6]));
  else return 2;
}
