/*
 * Plays a recorded connection again and again, as fast as each side's turn comes.
 *   script serve PATH FILE         the compositor's side
 *   script play PATH FILE LOOPS    the client's
 * FILE is a list of writes: as words, 1 if it is the client's, its descriptors and its length; then its bytes.
 */
#include "sockets.h"
#include <fcntl.h>

static uint32_t script[1 << 22], *end;

static void send_with_fds(int fd, void *bytes, uint32_t length, uint32_t count) {
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(28 * sizeof(int))];
  struct iovec part = {bytes, length};
  struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
  if (count > 0) {
    message.msg_control = control;
    message.msg_controllen = CMSG_SPACE(count * sizeof(int));
    struct cmsghdr *header = CMSG_FIRSTHDR(&message);
    *header = (struct cmsghdr){.cmsg_len = CMSG_LEN(count * sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    for (uint32_t index = 0; index < count; index++) ((int *)CMSG_DATA(header))[index] = STDIN_FILENO;
  }
  if (sendmsg(fd, &message, MSG_NOSIGNAL) != length) die("sendmsg");
}

/* Returns 0 if the other side left early. The kernel closes the descriptors that nobody takes. */
static int perform(int fd, uint32_t as_client) {
  static char bytes[1 << 17];
  for (uint32_t *at = script; at < end; at += 3 + at[2] / 4) {
    if (at[0] == as_client) send_with_fds(fd, at + 3, at[2], at[1]);
    else
      for (ssize_t left = at[2], got; left > 0; left -= got)
        if ((got = read(fd, bytes, left)) <= 0) return 0;
  }
  return 1;
}

int main(int argc, char **argv) {
  if (argc < 4) return 2;
  end = script + read(open(argv[3], O_RDONLY), script, sizeof script) / 4;
  if (!strcmp(argv[1], "serve"))
    for (int listener = open_socket(argv[2], 1), fd; (fd = accept(listener, NULL, NULL)) >= 0; close(fd)) {
      char last;
      if (perform(fd, 0)) while (read(fd, &last, 1) > 0) {}
    }
  for (int loops = argc > 4 ? atoi(argv[4]) : 0, fd; loops > 0; loops--, close(fd))
    if (!perform(fd = open_socket(argv[2], 0), 1)) die("the compositor left");
}
