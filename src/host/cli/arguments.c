#include "host/cli/arguments.h"

#include <getopt.h>
#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

lc_status cli_fail(lc_error *error, lc_status status, const char *format, ...) {
  va_list values;
  va_start(values, format);
  (void)vsnprintf(error->message, sizeof error->message, format, values);
  va_end(values);
  return status;
}

// Reads digits up to the end or `separator`, and moves past both.
static bool read_whole(const char **text, char separator, int least, int *value) {
  char *end = NULL;
  long read = **text >= '0' && **text <= '9' ? strtol(*text, &end, 10) : -1;
  if (read < least || read > INT_MAX || (*end && (*end != separator || !end[1]))) return false;
  *value = (int)read;
  *text = end + (*end != '\0');
  return true;
}

static bool read_positive(const char *text, double *value) {
  char *end = NULL;
  *value = strtod(text, &end);
  return !*end && *value > 0 && isfinite(*value);
}

static bool read_devices(const char *text, arguments *parsed) {
  int *count = &parsed->run.device_count;
  parsed->run.devices = parsed->devices;
  for (*count = 0; *count < MOST_DEVICES && read_whole(&text, ',', 0, &parsed->devices[*count]);) {
    for (int i = 0; i < *count; i++) {
      if (parsed->devices[i] == parsed->devices[*count]) return false;
    }
    ++*count;
    if (!*text) return true;
  }
  return false;
}

static bool read_shard(const char *text, lc_run_options *run) {
  return read_whole(&text, '/', 0, &run->shard) && read_whole(&text, '\0', 1, &run->shards) &&
         run->shard < run->shards;
}

// [D-]H:MM:SS, as Slurm prints it. Shorter forms mean different things to different schedulers.
static bool read_duration(const char *text, double *seconds) {
  int days = 0;
  int hours = 0;
  int minutes = 0;
  int rest = 0;
  bool read = (!strchr(text, '-') || read_whole(&text, '-', 0, &days)) &&
              read_whole(&text, ':', 0, &hours) && read_whole(&text, ':', 0, &minutes) &&
              read_whole(&text, '\0', 0, &rest);
  *seconds = ((days * 24.0 + hours) * 60 + minutes) * 60 + rest;
  return read && minutes < 60 && rest < 60 && *seconds > 0;
}

static const struct option options[] = {{"output", required_argument, NULL, 'o'},
                                        {"set", required_argument, NULL, 's'},
                                        {"backend", required_argument, NULL, 'b'},
                                        {"isa", required_argument, NULL, 'i'},
                                        {"threads", required_argument, NULL, 't'},
                                        {"batch", required_argument, NULL, 'B'},
                                        {"device", required_argument, NULL, 'd'},
                                        {"shard", required_argument, NULL, 'S'},
                                        {"max-wall", required_argument, NULL, 'w'},
                                        {"realization", required_argument, NULL, 'k'},
                                        {"from", required_argument, NULL, 'F'},
                                        {"to", required_argument, NULL, 'T'},
                                        {"span", required_argument, NULL, 'p'},
                                        {"arithmetic", no_argument, NULL, 'a'},
                                        {"resume", no_argument, NULL, 'r'},
                                        {"force", no_argument, NULL, 'f'},
                                        {"quiet", no_argument, NULL, 'q'},
                                        {"json", no_argument, NULL, 'j'},
                                        {"csv", no_argument, NULL, 'c'},
                                        {"full", no_argument, NULL, 'u'},
                                        {"all-schemes", no_argument, NULL, 'A'},
                                        {"help", no_argument, NULL, 'h'},
                                        {"no-mpi", no_argument, NULL, 'M'},
                                        {"when-finished", no_argument, NULL, 'W'},
                                        {"seconds", required_argument, NULL, 'e'},
                                        {"kind", required_argument, NULL, 'K'},
                                        {"of", required_argument, NULL, 'O'},
                                        {"pool", no_argument, NULL, 'P'},
                                        {"vectors", no_argument, NULL, 'V'},
                                        {"report", required_argument, NULL, 'R'},
                                        {NULL, 0, NULL, 0}};

// Returns what is allowed if the value is not, and else NULL.
static const char *take(int code, const char *value, arguments *a) {
  int whole = 0;
  switch (code) {
    case 'o':
      a->run.output = value;
      return *value ? NULL : "the path of a file";
    case 's':
      a->overrides[a->override_count++] = value;
      return strchr(value, '=') ? NULL : "KEY=VALUE, as in model.W=4";
    case 'b':
      a->run.backend = value;
      return NULL;
    case 'i':
      a->run.isa = value;
      return NULL;
    case 't':
      return read_whole(&value, '\0', 1, &a->run.threads) ? NULL : "a whole number above 0";
    case 'B':
      return read_whole(&value, '\0', 1, &a->run.batch) ? NULL : "a whole number above 0";
    case 'd':
      return read_devices(value, a) ? NULL : "a list of different GPUs, as in 0,1";
    case 'S':
      return read_shard(value, &a->run) ? NULL : "I/N with 0 <= I < N";
    case 'w':
      return read_duration(value, &a->run.max_wall_seconds) ? NULL
                                                            : "H:MM:SS or D-H:MM:SS, above 0";
    case 'F':
      a->analysis.from = 1e-300;  // 0 in the options would mean the default
      return strcmp(value, "0") == 0 || read_positive(value, &a->analysis.from) ? NULL
                                                                                : "a time >= 0";
    case 'T':
      return read_positive(value, &a->analysis.to) ? NULL : "a time above 0";
    case 'e':
      return read_positive(value, &a->bench.seconds) ? NULL : "a number above 0";
    case 'R':
      a->report = value;
      return *value ? NULL : "the path of a file";
    case 'K':
    case 'O':
      return NULL;  // checked where it is drawn
    case 'p':
      return read_positive(value, &a->analysis.span) ? NULL : "a number of decades above 0";
    default:
      if (!read_whole(&value, '\0', 0, &whole)) return "a whole number >= 0";
      a->realization = whole;
      return NULL;
  }
}

static void raise_flag(int code, arguments *a) {
  static const char codes[] = "arfqjcuAhMWPV";
  bool *const flags[] = {&a->analysis.arithmetic,
                         &a->run.resume,
                         &a->run.force,
                         &a->quiet,
                         &a->json,
                         &a->csv,
                         &a->bench.full,
                         &a->bench.all_schemes,
                         &a->help,
                         &a->no_mpi,
                         &a->when_finished,
                         &a->pool,
                         &a->vectors};
  *flags[strchr(codes, code) - codes] = true;
}

// Abbreviations are refused: one that works today could become ambiguous in a later release.
static bool is_allowed(const command *c, const struct option *option, const char *typed) {
  char name[32];
  (void)snprintf(name, sizeof name, " %s ", option->name);
  bool whole = typed[1] != '-' || strcspn(typed + 2, "=") == strlen(option->name);
  return whole && (option->val == 'h' || strstr(c->options, name));
}

static lc_status parse_options(const command *c, int argc, char **argv, arguments *parsed,
                               lc_error *error) {
  opterr = 0;
  for (;;) {
    const char *typed = optind < argc ? argv[optind] : "";
    int code = getopt_long(argc, argv, "-:o:h", options, NULL);
    if (code == -1) return LC_OK;
    if (code == 1) {
      parsed->operands[parsed->operand_count++] = optarg;
      continue;
    }
    if (code == ':') return cli_fail(error, LC_BAD_INPUT, "%s needs a value", typed);
    const struct option *option = options;
    while (option->name && option->val != code) option++;
    if (!option->name || !is_allowed(c, option, typed)) {
      return cli_fail(error, LC_BAD_INPUT, "%s: unknown option %s; see `latchaos %s --help`",
                      c->name, typed, c->name);
    }
    const char *allowed = option->has_arg ? take(code, optarg, parsed) : NULL;
    if (allowed)
      return cli_fail(error, LC_BAD_INPUT, "--%s: found '%s'; allowed is %s", option->name, optarg,
                      allowed);
    if (!option->has_arg) raise_flag(code, parsed);
  }
}

lc_status arguments_parse(const command *c, int argc, char **argv, arguments *parsed,
                          lc_error *error) {
  *parsed = (arguments){.realization = -1,
                        .words = argv,
                        .word_count = argc,
                        .operands = calloc((size_t)argc, sizeof(char *)),
                        .overrides = calloc((size_t)argc, sizeof(char *))};
  if (!parsed->operands || !parsed->overrides) return cli_fail(error, LC_FAILED, "out of memory");
  lc_status status = parse_options(c, argc, argv, parsed, error);
  if (status != LC_OK || parsed->help) return status;
  while (optind < argc) parsed->operands[parsed->operand_count++] = argv[optind++];
  if (parsed->json && parsed->csv)
    return cli_fail(error, LC_BAD_INPUT, "give --json or --csv, not both");
  if (parsed->operand_count >= c->least_operands && parsed->operand_count <= c->most_operands)
    return LC_OK;
  return cli_fail(error, LC_BAD_INPUT, "%s: found %d file names; the usage is `latchaos %s %s`",
                  c->name, parsed->operand_count, c->name, c->usage);
}

void arguments_free(arguments *parsed) {
  free(parsed->operands);
  free(parsed->overrides);
}

lc_status arguments_config(const arguments *parsed, lc_config **config, lc_error *error) {
  lc_status status = lc_config_load(parsed->operands[0], config, error);
  for (int i = 0; i < parsed->override_count && status == LC_OK; i++) {
    const char *override = parsed->overrides[i];
    char *key = strndup(override, strcspn(override, "="));
    status = key ? lc_config_set(*config, key, override + strlen(key) + 1, error)
                 : cli_fail(error, LC_FAILED, "out of memory");
    free(key);
  }
  return status;
}
