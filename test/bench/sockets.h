#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define MAX_FDS 4096
#define HEADER(id, opcode, words) (id), ((words) * 4) << 16 | (opcode)

static inline void die(const char *what) {
  perror(what);
  exit(1);
}

static inline int open_socket(const char *path, int listening) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  if ((listening ? bind : connect)(fd, (struct sockaddr *)&address, sizeof address) < 0) die(path);
  if (listening) listen(fd, 1024);
  return fd;
}

static inline void put(int fd, const void *bytes, size_t length) {
  if (send(fd, bytes, length, MSG_NOSIGNAL) != (ssize_t)length) die("send");
}

static inline void watch(int epoll, int fd) {
  if (fd < 0 || fd >= MAX_FDS) die("watch");
  epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN, .data.fd = fd});
}
