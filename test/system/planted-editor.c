/*
 * A GTK4 editor beside a window with a spinner. F10 opens a menu. The argument names the fault to have, if any.
 */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* So that GTK's headers are not needed. */
void gtk_init(void), gtk_window_present(void *), gtk_window_set_child(void *, void *);
void *gtk_window_new(void), gtk_window_set_title(void *, const char *), gtk_window_set_default_size(void *, int, int);
void *gtk_text_view_new(void), *gtk_text_view_get_buffer(void *), gtk_text_buffer_insert_at_cursor(void *, const char *, int);
void *gtk_scrolled_window_new(void), gtk_scrolled_window_set_child(void *, void *);
void *gtk_spinner_new(void), gtk_spinner_start(void *), gtk_spinner_stop(void *), *gtk_label_new(const char *);
void *gtk_popover_new(void), gtk_popover_set_child(void *, void *), gtk_popover_popup(void *);
void gtk_popover_set_pointing_to(void *, const int *), gtk_widget_set_parent(void *, void *);
void *gtk_event_controller_key_new(void), *gtk_event_controller_scroll_new(int);
void gtk_event_controller_set_propagation_phase(void *, int), gtk_widget_add_controller(void *, void *);
unsigned long g_signal_connect_data(void *, const char *, void *, void *, void *, int);
int gtk_window_is_active(void *), g_main_context_iteration(void *, int);

#define NAMED static __attribute__((noipa)) int

enum { FAULTY_KEY = 15, F10 = 0xffc7, CAPTURE_PHASE = 1, VERTICAL = 1 };

static const char *fault;
static void *menu, *spinner;
static int keys;

static int has(const char *name) { return !strcmp(fault, name); }

NAMED lock_document(void) {
  static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
  return pthread_mutex_lock(&lock) + pthread_mutex_lock(&lock);
}

NAMED count_words(void) {
  for (volatile int words = 0;; words++);
}

static int key_pressed(void *controller, unsigned key) {
  if (key == F10) {
    if (has("slow-menu")) usleep(800000);
    gtk_popover_popup(menu);
    return 1;
  }
  if (has("slow-keys")) usleep(60000);
  if (++keys != FAULTY_KEY) return 0;
  if (has("deadlock")) lock_document();
  if (has("endless-loop")) count_words();
  if (has("freeze")) sleep(2);
  if (has("window-stops")) gtk_spinner_stop(spinner);
  return 0;
}

static int scrolled(void) {
  if (has("slow-scroll")) usleep(60000);
  return 0;
}

static int focused(void *window) { return gtk_window_is_active(window) && fputs("focused\n", stderr) < 0; }

static void listen_for(void *window, void *controller, const char *signal, void *handler) {
  gtk_event_controller_set_propagation_phase(controller, CAPTURE_PHASE);
  g_signal_connect_data(controller, signal, handler, NULL, NULL, 0);
  gtk_widget_add_controller(window, controller);
}

static void *open_window(const char *title, void *child, int width, int height) {
  void *window = gtk_window_new();
  gtk_window_set_title(window, title);
  gtk_window_set_default_size(window, width, height);
  gtk_window_set_child(window, child);
  gtk_window_present(window);
  return window;
}

int main(int argc, char **argv) {
  if (argc < 2) return 2;
  fault = argv[1];
  gtk_init();
  spinner = gtk_spinner_new();
  if (argc > 2) {
    gtk_spinner_start(spinner);
    listen_for(open_window("progress", spinner, 60, 60), gtk_event_controller_key_new(), "key-pressed", key_pressed);
  }
  void *text = gtk_text_view_new(), *scroller = gtk_scrolled_window_new();
  for (int line = 0; line < 400; line++) gtk_text_buffer_insert_at_cursor(gtk_text_view_get_buffer(text), "text\n", -1);
  gtk_scrolled_window_set_child(scroller, text);
  void *window = open_window("editor", scroller, 400, 300);
  menu = gtk_popover_new();
  gtk_popover_set_child(menu, gtk_label_new("Save"));
  gtk_popover_set_pointing_to(menu, (int[]){50, 50, 1, 1});
  gtk_widget_set_parent(menu, scroller);
  listen_for(window, gtk_event_controller_key_new(), "key-pressed", key_pressed);
  listen_for(window, gtk_event_controller_scroll_new(VERTICAL), "scroll", scrolled);
  g_signal_connect_data(window, "notify::is-active", focused, NULL, NULL, 0);
  for (;;) g_main_context_iteration(NULL, 1);
}
