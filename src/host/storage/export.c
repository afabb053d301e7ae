#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "host/storage/result.h"
#include "host/support/error.h"
#include "host/support/number.h"

#define ONE_MORE(...) +1  // NOLINT(bugprone-macro-parentheses)
enum { OBSERVABLES = LC_MOST_OBSERVED LC_FOR_EACH_OBSERVABLE(ONE_MORE) };

typedef struct {
  lc_array realization, time, status;
  int count;
  const char *name[OBSERVABLES];
  bool numbered[OBSERVABLES];  // by vector or mode, and else lettered by axis
  lc_array values[OBSERVABLES];
} sheet;

static lc_status read_sheet(const lc_result *result, sheet *s, lc_error *error) {
  LC_TRY(lc_result_read(result, "realization", &s->realization, error));
  LC_TRY(lc_result_read(result, "time", &s->time, error));
  size_t members = s->realization.shape[0];
  LC_TRY(lc_result_read_shaped(result, "status", members, 0, &s->status, error));
  lc_dataset d;
  for (int i = 0; lc_layout_dataset(&result->file.layout, i, &d); i++) {
    if (!lc_dataset_is_sampled(&d) || !lc_result_has(result, d.path)) continue;
    if (d.observed && (!d.observed->name || d.observed->span == LC_BY_SITE)) continue;
    s->numbered[s->count] = d.observed && d.observed->span != LC_ONE_VALUE;
    s->name[s->count] = d.observed ? d.observed->name : strchr(lc_datasets[i].path, '/') + 1;
    LC_TRY(lc_result_read_shaped(result, d.path, members, s->time.shape[0], &s->values[s->count++],
                                 error));
  }
  return LC_OK;
}

static size_t width_of(const lc_array *array) { return array->rank == 3 ? array->shape[2] : 1; }

// Errors are found by ferror at the end.
static void print_header(const sheet *s, FILE *stream) {
  (void)fputs("realization,time", stream);
  for (int k = 0; k < s->count; k++) {
    size_t width = width_of(&s->values[k]);
    for (size_t axis = 0; axis < width; axis++) {
      (void)fprintf(stream, ",%s", s->name[k]);
      if (s->numbered[k] || width > LC_AXES) {
        (void)fprintf(stream, "_%zu", axis + 1);
      } else if (width > 1) {
        (void)fprintf(stream, "_%s", lc_axis_names[axis]);
      }
    }
  }
  (void)fputs(",status\n", stream);
}

static void print_realization(const sheet *s, size_t member, FILE *stream) {
  size_t samples = s->time.shape[0];
  for (size_t t = 0; t < samples; t++) {
    (void)fprintf(stream, "%.0f,%s", s->realization.values[member],
                  lc_format_real(s->time.values[t]).text);
    for (int k = 0; k < s->count; k++) {
      size_t width = width_of(&s->values[k]);
      const double *values = s->values[k].values + (member * samples + t) * width;
      for (size_t axis = 0; axis < width; axis++)
        (void)fprintf(stream, ",%s", lc_format_real(values[axis]).text);
    }
    (void)fprintf(stream, ",%.0f\n", s->status.values[member]);
  }
}

static lc_status print_sheet(const lc_result *result, const sheet *s, int64_t realization,
                             FILE *stream, lc_error *error) {
  size_t first = 0;
  size_t end = s->realization.shape[0];
  if (realization >= 0) {
    while (first < end && s->realization.values[first] != (double)realization) first++;
    if (first == end) {
      return LC_FAIL(error, LC_BAD_INPUT,
                     "%s: found no realization %" PRId64 "; the file has %zu, from %.0f to %.0f",
                     result->path, realization, end, s->realization.values[0],
                     s->realization.values[end ? end - 1 : 0]);
    }
    end = first + 1;
  }
  print_header(s, stream);
  for (size_t member = first; member < end && !ferror(stream); member++)
    print_realization(s, member, stream);
  if (fflush(stream) == 0 && !ferror(stream)) return LC_OK;
  return LC_FAIL(error, LC_FAILED, "cannot write the table: %s", strerror(errno));
}

lc_status lc_result_export_csv(const lc_result *result, int64_t realization, FILE *stream,
                               lc_error *error) {
  sheet s = {0};
  lc_status status = read_sheet(result, &s, error);
  if (status == LC_OK) status = print_sheet(result, &s, realization, stream, error);
  lc_array_free(&s.realization);
  lc_array_free(&s.time);
  lc_array_free(&s.status);
  for (int k = 0; k < s.count; k++) lc_array_free(&s.values[k]);
  return status;
}
