/*
 * Preloaded into weston-simple-shm, it makes every 25th frame late in a function of a known name: in the client
 * itself, or with PLANT_IN_HELPER in a process that the client waits for. It is built without frame pointers, as
 * distributions build.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static int to_helper[2], from_helper[2], has_helper;

static long cpu_time_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static __attribute__((noinline, noclone)) void planted_layout(void) {
  volatile char secret[] = "what lies on the stack stays there";
  for (long end = cpu_time_ms() + 90; cpu_time_ms() < end;)
    for (volatile int round = 0; round < 100000; round++) secret[0] = secret[0];
}

static __attribute__((constructor)) void start_helper(void) {
  char byte;
  if (!getenv("PLANT_IN_HELPER") || pipe(to_helper) || pipe(from_helper)) return;
  has_helper = 1;
  if (fork() != 0) return;
  close(to_helper[1]);
  while (read(to_helper[0], &byte, 1) == 1) {
    planted_layout();
    if (write(from_helper[1], &byte, 1) != 1) break;
  }
  _exit(0);
}

/* The client draws in here, and its commit leaves with the next call. */
int wl_display_dispatch(void *display) {
  static int calls;
  char byte = 0;
  int result = ((int (*)(void *))dlsym(RTLD_NEXT, "wl_display_dispatch"))(display);
  if (++calls % 25 != 0) return result;
  if (!has_helper) planted_layout();
  else if (write(to_helper[1], &byte, 1) != 1 || read(from_helper[0], &byte, 1) != 1) return -1;
  return result;
}
