// pixels POOL WIDTH HEIGHT SECONDS
// The baseline for --pixels. 60 times a second, it reads the next of the app's two buffers, and compares it with the
// last one row by row. It prints its own share of a core.
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static double seconds(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  const size_t stride = atol(argv[2]) * 4, height = atol(argv[3]), bytes = stride * height;
  const int fd = open(argv[1], O_RDONLY), frames = atoi(argv[4]) * 60;
  char *copies[] = {calloc(1, bytes), calloc(1, bytes)};
  long changed = 0;
  struct timespec next;
  clock_gettime(CLOCK_MONOTONIC, &next);
  const double start = seconds(CLOCK_MONOTONIC);
  for (int frame = 0; frame < frames; frame++) {
    if (pread(fd, copies[frame % 2], bytes, frame % 2 * bytes) != (ssize_t)bytes) return perror("pread"), 1;
    for (size_t row = 0; row < height; row++) changed += !!memcmp(copies[0] + row * stride, copies[1] + row * stride, stride);
    if ((next.tv_nsec += 1000000000 / 60) >= 1000000000) next.tv_nsec -= 1000000000, next.tv_sec++;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next, NULL);
  }
  printf("%f %ld\n", 100 * seconds(CLOCK_PROCESS_CPUTIME_ID) / (seconds(CLOCK_MONOTONIC) - start), changed);
}
