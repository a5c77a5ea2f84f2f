/*
 * A GTK3 app with faults in functions of known names. `stutter` has each of those in FAULTS make a frame late in turn,
 * `steady` and `capped` slow every frame, and `keys` does not animate, but answers each key slowly.
 */
#include <poll.h>
#include <pthread.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* So that GTK's headers are not needed. */
void gtk_init(int *, char ***), gtk_main(void), gtk_widget_show_all(void *), gtk_widget_queue_draw(void *);
void *gtk_window_new(int), gtk_widget_set_app_paintable(void *, int);
unsigned gtk_widget_add_tick_callback(void *, void *, void *, void *);
unsigned long g_signal_connect_data(void *, const char *, void *, void *, void *, int);
void cairo_set_source_rgb(void *, double, double, double), cairo_paint(void *);
char *g_compute_checksum_for_data(int, const void *, size_t);

#define NAMED static __attribute__((noipa)) int

enum { WARM_UP = 60, EVERY = 15, FAULT_MS = 80, SHA256 = 2 };

static const char *mode;
static int frames, keys, replies[2];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static long cpu_time_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void *reply_late(void *unused) {
  usleep(FAULT_MS * 1000);
  return write(replies[1], "", 1) == 1 ? unused : NULL;
}

static void *hold_lock(void *unused) {
  pthread_mutex_lock(&lock);
  if (write(replies[1], "", 1) == 1) usleep(FAULT_MS * 1000);
  pthread_mutex_unlock(&lock);
  return unused;
}

static void beside(void *(*deed)(void *)) {
  pthread_t thread;
  if (pthread_create(&thread, NULL, deed, NULL) || pthread_detach(thread)) abort();
}

NAMED load_thumbnail(int duration_ms) {
  volatile char secret[300] = "what lies on the stack stays there";
  return usleep(duration_ms * 1000) + secret[0];
}

NAMED run_converter(int duration_ms) {
  pid_t child;
  return posix_spawnp(&child, "sleep", NULL, NULL, (char *[]){"sleep", "0.08", NULL}, NULL) || waitpid(child, NULL, 0) < 0;
}

NAMED read_reply(int duration_ms) {
  char byte;
  beside(reply_late);
  return read(replies[0], &byte, 1) != 1;
}

NAMED await_reply(int duration_ms) {
  char byte;
  beside(reply_late);
  return poll(&(struct pollfd){replies[0], POLLIN}, 1, -1) + read(replies[0], &byte, 1);
}

NAMED lock_cache(int duration_ms) {
  char byte;
  beside(hold_lock);
  return read(replies[0], &byte, 1) != 1 || pthread_mutex_lock(&lock) || pthread_mutex_unlock(&lock);
}

NAMED hash_document(int duration_ms) {
  static char document[1 << 17];
  for (long end = cpu_time_ms() + duration_ms; cpu_time_ms() < end;)
    free(g_compute_checksum_for_data(SHA256, document, sizeof document));
  return 0;
}

NAMED reflow_paragraphs(int duration_ms) {
  for (long end = cpu_time_ms() + duration_ms; cpu_time_ms() < end;)
    for (volatile int round = 0; round < 100000; round++);
  return 0;
}

static int (*const FAULTS[])(int) = {load_thumbnail, run_converter, read_reply, await_reply, lock_cache, hash_document};

static int draw_frame(void *window, void *cairo) {
  if (!strcmp(mode, "steady")) reflow_paragraphs(36);
  if (!strcmp(mode, "capped")) load_thumbnail(36);
  if (++frames >= WARM_UP && frames % EVERY == 0 && !strcmp(mode, "stutter"))
    FAULTS[frames / EVERY % (sizeof FAULTS / sizeof *FAULTS)](FAULT_MS);
  cairo_set_source_rgb(cairo, frames % 60 / 60.0, 0.5, 0.5);
  cairo_paint(cairo);
  return 0;
}

static int animate(void *window) {
  gtk_widget_queue_draw(window);
  return 1;
}

static int key_pressed(void *window) {
  (keys++ % 2 ? load_thumbnail : reflow_paragraphs)(120);
  return animate(window);
}

int main(int argc, char **argv) {
  gtk_init(&argc, &argv);
  if (argc != 2 || pipe(replies)) return 2;
  mode = argv[1];
  void *window = gtk_window_new(0);
  gtk_widget_set_app_paintable(window, 1);
  g_signal_connect_data(window, "draw", draw_frame, NULL, NULL, 0);
  g_signal_connect_data(window, "key-press-event", key_pressed, NULL, NULL, 0);
  if (strcmp(mode, "keys")) gtk_widget_add_tick_callback(window, animate, NULL, NULL);
  gtk_widget_show_all(window);
  gtk_main();
}
