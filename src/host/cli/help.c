// The table of commands, with what --help says of each.
#include "host/cli/help.h"

#include <limits.h>

#include "host/cli/commands.h"

#define SET_HELP \
  "  --set KEY=VALUE     override a key of the configuration, as in --set model.W=4\n"
#define BACKEND_HELP                                                                          \
  "  --backend NAME      auto (the default), cpu, cuda or reference; cuda never falls back\n" \
  "  --device N[,N...]   the GPUs to use; by default the first\n"                             \
  "  --isa NAME          force the CPU kernels: avx512, avx2 or portable (or set LATCHAOS_ISA)\n"
#define THREADS_HELP \
  "  --threads N         CPU threads; by default one for each core that the job may use\n"
#define JSON_HELP "  --json              print JSON\n"

const command commands[] = {
    {"run", command_run, 1, 1,
     " output set backend isa threads batch device shard resume max-wall force quiet no-mpi ",
     "CONFIG [-o OUT.h5] [options]", "integrate an ensemble, and write its result file",
     "  -o, --output FILE   the result; by default CONFIG's name with .h5, in this "
     "folder\n" SET_HELP BACKEND_HELP THREADS_HELP
     "  --batch N           the most realizations in progress at once\n"
     "  --shard I/N         run every N-th realization from the I-th, counting from 0\n"
     "  --resume            go on with OUT.h5 if it exists, also with more realizations,\n"
     "                      or to any time.end that it has not reached\n"
     "  --max-wall H:MM:SS  save and stop before this much time has passed\n"
     "  --force             replace an existing OUT.h5\n"
     "  --no-mpi            under mpirun, make this process a run of its own\n"
     "  --quiet             print only warnings and errors\n\n"
     "With a `sweep`, the output is a folder, and --shard takes every N-th point.\n"
     "Ctrl-C, and any other signal that would end it, saves the run and stops it.\n"
     "Under mpirun, the ranks share the work, and need the same arguments.\n\n"
     "Example:\n  latchaos run configs/quickstart.yaml --set time.end=1e4 -o short.h5\n"},
    {"check", command_check, 1, 1, " set json ", "CONFIG [--set KEY=VALUE]... [--json]",
     "show the resolved settings, the expected regime, and the cost", SET_HELP JSON_HELP},
    {"analyze", command_analyze, 1, INT_MAX, " from to span arithmetic json csv ",
     "OUT.h5...|FOLDER [--from T] [--to T] [options]",
     "print the power laws or the Lyapunov exponents, with their errors",
     "  --from T, --to T    the window of time; by default the last decade\n"
     "  --span DECADES      the width of the smoothing; by default 1\n"
     "  --arithmetic        average the values over realizations, not their logarithms\n"
     "  --json              print the exponents and the mean curves as JSON\n"
     "  --csv               print the mean curves and the local exponents as CSV\n\n"
     "Several files that differ only in their seeds are pooled into one ensemble. The folder of a\n"
     "sweep gives one table. A filled lattice has no power laws, and gives its Lyapunov "
     "exponents.\n"},
    {"plot", command_plot, 1, INT_MAX, " output kind from to of pool ",
     "OUT.h5...|FOLDER -o FIGURE.png|.pdf|.svg [options]", "draw one or several runs",
     "  -o, --output FILE   the figure\n"
     "  --kind NAME         exponents (the default): m2, P and the ftMLE, with their local "
     "exponents\n"
     "                      deviation: the same for the deviation vector's m2, P and range\n"
     "                      errors: the conservation of energy and norm\n"
     "                      profiles: the densities in space and time; needs output.snapshots\n"
     "                      spectrum, convergence, gali: the Lyapunov exponents, the same against\n"
     "                      time, and GALI; spectrum is the default for a filled lattice\n"
     "                      spots: every chaotic spot in space and time; needs output.snapshots\n"
     "                      regime: the runs' places on the (W, x) and (x, y) maps\n"
     "                      mean: the mean profile of the realizations that have snapshots\n"
     "                      modes, mode-spectrum, entropy: the mode energies against time and\n"
     "                      against the mode, and their entropy; need measure.modes\n"
     "                      ergodicity, averages: the ergodicity index, and each site's averages;\n"
     "                      need measure.averages\n"
     "                      thermalization: those together; the default for a run that has them\n"
     "                      The folder of a sweep takes any kind, and draws each of its points.\n"
     "  --of NAME           for the folder of a sweep: the column of `analyze` to draw against its "
     "keys\n"
     "  --pool              draw runs that differ only in their seeds as one ensemble\n"
     "  --from T, --to T    the window of the analysis, or the times of the kind modes\n"},
    {"export", command_export, 1, 1, " realization ", "OUT.h5 [--realization K]",
     "print every sample as CSV",
     "  --realization K     only this one, by its index in the ensemble\n"},
    {"merge", command_merge, 1, INT_MAX, " output force when-finished ",
     "PART.h5... -o OUT.h5 [options]", "join the shards of one run",
     "  -o, --output FILE   the merged result\n  --force             replace an existing one\n"
     "  --when-finished     if a part is missing or not at the end yet, write nothing and exit\n"
     "                      with status 75\n"},
    {"modes", command_modes, 1, 1, " output set force vectors json ",
     "CONFIG [-o OUT.h5] [options]", "find the linear normal modes and the localization length",
     "  -o, --output FILE   also store every mode's frequency, centre, volume and "
     "participation\n"
     "  --vectors           store the eigenvectors in that file too\n" SET_HELP
     "  --force             replace an existing OUT.h5\n" JSON_HELP},
    {"schemes", command_schemes, 0, 0, " json ", "[--json]", "list the integration schemes",
     JSON_HELP},
    {"devices", command_devices, 0, 0, " json ", "[--json]", "list the processor and the GPUs",
     JSON_HELP},
    {"selftest", command_selftest, 0, 0, " backend device isa ", "[options]",
     "check every fast kernel on this machine against plain loops", BACKEND_HELP},
    {"bench", command_bench, 0, 0,
     " backend device isa threads full all-schemes seconds json csv report quiet ", "[options]",
     "time this machine on the four cases of Many Manda's thesis",
     BACKEND_HELP THREADS_HELP
     "  --seconds N         about how long to spend on timing; by default 45\n"
     "  --full              run to the real end times; on a CPU that takes days\n"
     "  --all-schemes       add every scheme of the thesis's tables\n"
     "  --json, --csv       print the table in that form\n"
     "  --report FILE       also write the table and the hardware's description, to send to us\n"
     "  --quiet             print no progress\n"},
    {0}};

void print_overview(FILE *stream) {
  (void)fputs(
      "latchaos integrates ensembles of disordered nonlinear lattices, with their deviation "
      "vectors,\n"
      "and measures how wave packets spread and how chaotic they are.\n\n"
      "Usage: latchaos COMMAND [options]\n\n",
      stream);
  for (const command *c = commands; c->name; c++)
    (void)fprintf(stream, "  %-10s%s\n", c->name, c->summary);
  (void)fputs(
      "\n`latchaos COMMAND --help` gives a command's options, and --version the version and "
      "commit.\n\n"
      "To begin, put this in strong.yaml:\n\n"
      "  model: {name: ddnls, W: 3.5, beta: 0.62}\n"
      "  lattice: {size: 2048}\n"
      "  packet: {width: 21, density: 1}\n"
      "  ensemble: {realizations: 16}\n"
      "  time: {end: 1e5}\n\n"
      "and type\n\n"
      "  latchaos check strong.yaml\n"
      "  latchaos run strong.yaml\n"
      "  latchaos analyze strong.h5\n\n"
      "Exit status: 0 done; 1 failed while running; 2 bad input, and nothing was written;\n"
      "3 done, but some realizations were flagged; 75 stopped cleanly, and --resume goes on.\n",
      stream);
}

void print_command_help(const command *c) {
  printf("Usage: latchaos %s %s\n\nTo %s.\n\n%s", c->name, c->usage, c->summary, c->help);
}
