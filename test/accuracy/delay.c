/*
 * Preloaded into an app or a compositor, it holds up one write to a Wayland socket whenever it is told to. The file
 * named by DELAY_FILE is the order, and then the record of when it was carried out.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

static struct {
  /* Positive to spin, negative to sleep. */
  atomic_int order_ms;
  int in_compositor;
  double start_ms, end_ms;
} *shared;

static ssize_t (*next)(int, const struct msghdr *, int);

__attribute__((constructor)) static void attach(void) {
  next = dlsym(RTLD_NEXT, "sendmsg");
  int fd = open(getenv("DELAY_FILE") ?: "", O_RDWR);
  if (fd < 0) return;
  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  close(fd);
}

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

/* wl_surface.commit has opcode 6 and no arguments. */
static int has_commit(const struct msghdr *message) {
  static const unsigned commit = 8 << 16 | 6;
  for (size_t i = 0; i < message->msg_iovlen; i++)
    if (memmem(message->msg_iov[i].iov_base, message->msg_iov[i].iov_len, &commit, sizeof commit)) return 1;
  return 0;
}

static int is_target(int fd, const struct msghdr *message) {
  struct sockaddr_un address = {0};
  socklen_t length = sizeof address - 1;
  if (shared->in_compositor) getsockname(fd, &address, &length);
  else if (has_commit(message)) getpeername(fd, &address, &length);
  const char *name = strrchr(address.sun_path, '/');
  return name && (strstr(name, "wayland-") || strstr(name, "wlhax"));
}

ssize_t sendmsg(int fd, const struct msghdr *message, int flags) {
  int ms = shared && shared->order_ms && is_target(fd, message) ? atomic_exchange(&shared->order_ms, 0) : 0;
  if (ms) {
    double until = (shared->start_ms = now_ms()) + abs(ms);
    for (double left; (left = until - now_ms()) > 0;)
      if (ms < 0) usleep(left * 1000);
    shared->end_ms = now_ms();
  }
  return next(fd, message, flags);
}
