/* What the client and the compositor of the guest share: the wire format, and the few DRM calls, so that no header is needed. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#define REFRESH_MS 50
#define BUFFERS 3

/* Ids are agreed on, so that the compositor needs no table of objects. Each of the last kinds has one for each buffer. */
enum {
  DISPLAY = 1, REGISTRY, COMPOSITOR, WM_BASE, DMABUF, PRESENTATION, SYNCOBJ_MANAGER, SYNC_MANAGER, SHM, POOL,
  SURFACE, XDG_SURFACE, TOPLEVEL, SYNCOBJ_SURFACE, SYNC_SURFACE, CALLBACK, FEEDBACK, PARAMS, ACQUIRE_TIMELINE,
  RELEASE_TIMELINE, BUFFER = RELEASE_TIMELINE + BUFFERS,
};

#define CHECK(ok) do { if (!(ok)) { fprintf(stderr, "%s: %s\n", #ok, strerror(errno)); exit(1); } } while (0)

static inline double now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static inline void sleep_until(double ms) {
  long long ns = ms * 1e6;
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &(struct timespec){ns / 1000000000, ns % 1000000000}, NULL);
}

static inline struct sockaddr_un address_of(const char *path) {
  struct sockaddr_un address = {AF_UNIX};
  strncpy(address.sun_path, path, sizeof address.sun_path - 1);
  return address;
}

static int peer, out_fds[28], out_fd_count, in_fds[256], in_fd_count;
static uint32_t out[1024], out_words, in[4096], in_bytes;

static inline void put(uint32_t id, uint32_t opcode, const uint32_t *args, size_t bytes) {
  out[out_words++] = id;
  out[out_words++] = (8 + bytes) << 16 | opcode;
  memcpy(out + out_words, args, bytes);
  out_words += bytes / 4;
}
#define PUT(id, opcode, ...) put(id, opcode, (uint32_t[]){0, ##__VA_ARGS__} + 1, sizeof (uint32_t[]){0, ##__VA_ARGS__} - 4)

/* It is closed once it has been sent. */
static inline void put_fd(int fd) { out_fds[out_fd_count++] = fd; }

static inline void flush(void) {
  union { struct cmsghdr header; char bytes[CMSG_SPACE(sizeof out_fds)]; } control = {
      {.cmsg_len = CMSG_LEN(out_fd_count * 4), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS}};
  memcpy(CMSG_DATA(&control.header), out_fds, out_fd_count * 4);
  struct msghdr message = {.msg_iov = &(struct iovec){out, out_words * 4}, .msg_iovlen = 1, .msg_control = &control,
                           .msg_controllen = out_fd_count ? CMSG_SPACE(out_fd_count * 4) : 0};
  CHECK(sendmsg(peer, &message, 0) == out_words * 4);
  while (out_fd_count) close(out_fds[--out_fd_count]);
  out_words = 0;
}

static inline int take_fd(void) {
  CHECK(in_fd_count > 0);
  int fd = in_fds[0];
  memmove(in_fds, in_fds + 1, --in_fd_count * 4);
  return fd;
}

/* Reads once, and hands over each whole message. The process ends with the connection. */
static inline void receive(void (*handle)(uint32_t id, uint32_t opcode, const uint32_t *args)) {
  union { struct cmsghdr header; char bytes[CMSG_SPACE(sizeof out_fds)]; } control;
  struct msghdr message = {.msg_iov = &(struct iovec){(char *)in + in_bytes, sizeof in - in_bytes}, .msg_iovlen = 1,
                           .msg_control = &control, .msg_controllen = sizeof control};
  ssize_t length = recvmsg(peer, &message, 0);
  if (length <= 0) exit(0);
  if (message.msg_controllen) {
    size_t bytes = control.header.cmsg_len - CMSG_LEN(0);
    memcpy(in_fds + in_fd_count, CMSG_DATA(&control.header), bytes);
    in_fd_count += bytes / 4;
  }
  for (in_bytes += length; in_bytes >= 8 && in_bytes >= in[1] >> 16;) {
    uint32_t size = in[1] >> 16;
    handle(in[0], in[1] & 0xffff, in + 2);
    memmove(in, (char *)in + size, in_bytes -= size);
  }
}

/* Every argument is given as 32-bit words, in which the answer comes back too. */
static uint32_t answer[8];
static inline void drm(int fd, int number, const uint32_t *words, size_t bytes) {
  memcpy(answer, words, bytes);
  CHECK(ioctl(fd, _IOC(_IOC_READ | _IOC_WRITE, 'd', number, bytes), answer) == 0);
}
#define DRM(fd, number, ...) drm(fd, number, (uint32_t[]){__VA_ARGS__}, sizeof (uint32_t[]){__VA_ARGS__})
#define WIDE(value) (uint32_t)(uintptr_t)(value), (uint32_t)((uint64_t)(uintptr_t)(value) >> 32)

enum {
  GEM_CLOSE = 0x09, PRIME_HANDLE_TO_FD = 0x2d, VGEM_FENCE_ATTACH = 0x41, VGEM_FENCE_SIGNAL, CREATE_DUMB = 0xb2,
  SYNCOBJ_CREATE = 0xbf, SYNCOBJ_HANDLE_TO_FD = 0xc1, SYNCOBJ_FD_TO_HANDLE, SYNCOBJ_TIMELINE_WAIT = 0xca,
  SYNCOBJ_TRANSFER = 0xcc, SYNCOBJ_TIMELINE_SIGNAL,
};

/* The modules are loaded in this order. */
#define VGEM "/dev/dri/card0"
#define VIRTIO_GPU "/dev/dri/renderD129"

static inline int signalled(int device, uint32_t timeline, uint64_t point) {
  const uint32_t wait_for_submit = 2;
  uint32_t words[] = {WIDE(&timeline), WIDE(&point), WIDE(0), 1, wait_for_submit, 0, 0};
  return ioctl(device, _IOC(_IOC_READ | _IOC_WRITE, 'd', SYNCOBJ_TIMELINE_WAIT, sizeof words), words) == 0;
}
