// The datasets that a run's observers give.
#ifndef LC_OBSERVERS_H
#define LC_OBSERVERS_H

#include "host/observers/observer.h"

enum { LC_MOST_OBSERVED = 64 };

typedef struct {
  int count;
  const lc_observed *dataset[LC_MOST_OBSERVED];
} lc_observed_list;

#ifdef __cplusplus
extern "C" {
#endif

lc_observed_list lc_observed_by(const lc_settings *settings, const lc_system *system);
// The values that one realization has on one such occasion, in all its datasets together.
size_t lc_observed_length(const lc_observed_list *list, const lc_system *system,
                          lc_occasion occasion);

#ifdef __cplusplus
}
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): `one` is the name that the loop declares.
#define LC_FOR_EACH_OBSERVED(one, list)                                   \
  for (const lc_observed *const *one##_at = (list)->dataset, *one = NULL; \
       one##_at < (list)->dataset + (list)->count && (one = *one##_at); one##_at++)
// NOLINTEND(bugprone-macro-parentheses)

#endif
