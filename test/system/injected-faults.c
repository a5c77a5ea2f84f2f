/*
 * Preloaded into weston-simple-shm, it makes a frame late now and then, in each of the ways named in FAULTS in turn,
 * ROUNDS times. For each it prints the name, the Unix times of its start and end, and its CPU time, all in ms.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { WARM_UP = 50, EVERY = 12, LONG_MS = 80, SHORT_MS = 24, HOGS = 6, HOGGED_WORK_MS = 12 };

static char *names[16];
static int kinds, rounds, to_hogs[2], to_stopper[2], from_stopper[2];
static cpu_set_t all_cores, one_core;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t take, taken;

static double ms(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

static void spin(clockid_t clock, int duration_ms) {
  for (double end = ms(clock) + duration_ms; ms(clock) < end;);
}

static void hog(void) {
  sched_setaffinity(0, sizeof one_core, &one_core);
  spin(CLOCK_MONOTONIC, LONG_MS);
}

static void stop_parent(void) {
  kill(getppid(), SIGSTOP);
  usleep(LONG_MS * 1000);
  kill(getppid(), SIGCONT);
  if (write(from_stopper[1], "", 1) != 1) _exit(1);
}

/* A process that does its deed once for each byte, and ends with the client. */
static void helper(int *pipe_ends, void (*deed)(void)) {
  char byte;
  if (fork() != 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  while (read(pipe_ends[0], &byte, 1) == 1) deed();
  _exit(0);
}

/* It is busy while it holds the lock, which must not make the cause `cpu`. */
static void *hold_lock(void *unused) {
  while (sem_wait(&take) == 0) {
    pthread_mutex_lock(&lock);
    sem_post(&taken);
    spin(CLOCK_MONOTONIC, LONG_MS);
    pthread_mutex_unlock(&lock);
  }
  return unused;
}

static __attribute__((constructor)) void prepare(void) {
  pthread_t holder;
  for (char *name = strtok(strdup(getenv("FAULTS")), ","); name; name = strtok(NULL, ",")) names[kinds++] = name;
  rounds = atoi(getenv("ROUNDS"));
  if (getenv("NOT_DUMPABLE")) prctl(PR_SET_DUMPABLE, 0);
  sched_getaffinity(0, sizeof all_cores, &all_cores);
  CPU_SET(sched_getcpu(), &one_core);
  if (pipe(to_hogs) || pipe(to_stopper) || pipe(from_stopper)) abort();
  for (int count = 0; count < HOGS; count++) helper(to_hogs, hog);
  helper(to_stopper, stop_parent);
  sem_init(&take, 0, 0);
  sem_init(&taken, 0, 0);
  pthread_create(&holder, NULL, hold_lock, NULL);
}

static void inject(const char *name) {
  char bytes[HOGS] = {0};
  if (!strcmp(name, "spin")) spin(CLOCK_MONOTONIC, LONG_MS);
  if (!strcmp(name, "short-spin")) spin(CLOCK_MONOTONIC, SHORT_MS);
  if (!strcmp(name, "sleep")) usleep(LONG_MS * 1000);
  if (!strcmp(name, "short-sleep")) usleep(SHORT_MS * 1000);
  if (!strcmp(name, "lock")) {
    sem_post(&take);
    sem_wait(&taken);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
  }
  if (!strcmp(name, "hog")) {
    sched_setaffinity(0, sizeof one_core, &one_core);
    if (write(to_hogs[1], bytes, HOGS) != HOGS) abort();
    spin(CLOCK_THREAD_CPUTIME_ID, HOGGED_WORK_MS);
    sched_setaffinity(0, sizeof all_cores, &all_cores);
  }
  if (!strcmp(name, "stop") && (write(to_stopper[1], bytes, 1) != 1 || read(from_stopper[0], bytes, 1) != 1)) abort();
}

/* The client calls it once for each frame, just before the commit. */
int wl_proxy_add_listener(void *proxy, void *listener, void *data) {
  static int calls, injected;
  int result = ((int (*)(void *, void *, void *))dlsym(RTLD_NEXT, "wl_proxy_add_listener"))(proxy, listener, data);
  if (++calls < WARM_UP || calls % EVERY != 0) return result;
  if (injected == kinds * rounds) exit(0);
  const char *name = names[injected++ % kinds];
  double start_ms = ms(CLOCK_REALTIME), cpu_ms = ms(CLOCK_THREAD_CPUTIME_ID);
  inject(name);
  dprintf(1, "%s %.1f %.1f %.1f\n", name, start_ms, ms(CLOCK_REALTIME), ms(CLOCK_THREAD_CPUTIME_ID) - cpu_ms);
  return result;
}
