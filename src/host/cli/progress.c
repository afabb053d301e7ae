#include "host/cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

duration_text format_duration(double seconds) {
  duration_text duration = {"-:--:--"};
  if (seconds >= 2 * 86400) {
    (void)snprintf(duration.text, sizeof duration.text, "%.3g days", seconds / 86400);
  } else if (seconds >= 0) {
    int whole = (int)lround(seconds);
    (void)snprintf(duration.text, sizeof duration.text, "%d:%02d:%02d", whole / 3600,
                   whole / 60 % 60, whole % 60);
  }
  return duration;
}

void progress_clear(progress_display *display) {
  if (display->bar_showing) (void)fputs("\r\033[K", stderr);
  display->bar_showing = false;
}

static void draw_bar(double fraction, const char *line) {
  enum { CELLS = 24 };
  char bar[CELLS + 1] = "";
  for (int i = 0; i < CELLS; i++) bar[i] = i < fraction * CELLS - 0.5 ? '#' : '.';
  struct winsize size;
  int columns = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  int room = columns - CELLS - 4;
  (void)fprintf(stderr, "\r[%s] %.*s\033[K", bar, room > 0 ? room : 0, line);
}

static void show_progress(void *user, const lc_progress *progress) {
  progress_display *display = user;
  char line[160];
  (void)snprintf(line, sizeof line, "%5.1f%%  ETA %s  t = %.3g  %lld/%lld done",
                 100 * progress->fraction, format_duration(progress->seconds_left).text,
                 progress->time, (long long)progress->realizations_done,
                 (long long)progress->realizations);
  if (display->terminal) {
    draw_bar(progress->fraction, line);
    display->bar_showing = true;
  } else if (progress->seconds >= display->next_line_seconds) {
    (void)fprintf(stderr, "latchaos: %s  %s\n", format_duration(progress->seconds).text, line);
    display->next_line_seconds = progress->seconds + fmin(fmax(progress->seconds / 2, 5), 600);
  }
}

static void show_notice(void *user, bool warning, const char *text) {
  progress_display *display = user;
  if (display->quiet && !warning) return;
  progress_clear(display);
  (void)fprintf(stderr, "latchaos: %s%s\n", warning ? "warning: " : "", text);
}

void progress_attach(progress_display *display, bool quiet, lc_run_options *options) {
  *display =
      (progress_display){.quiet = quiet, .terminal = isatty(STDERR_FILENO), .next_line_seconds = 2};
  options->user = display;
  options->on_notice = show_notice;
  options->on_progress = quiet ? NULL : show_progress;
}
