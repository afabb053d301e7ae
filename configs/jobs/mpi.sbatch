#!/usr/bin/env bash
# One run over several ranks, with one GPU for each if the nodes have them. It saves shortly before
# the time limit, and requeues itself.
#   sbatch --nodes=2 --ntasks-per-node=4 --gpus-per-node=4 --time=4:00:00 configs/jobs/mpi.sbatch CONFIG OUT.h5 [options of run]
#SBATCH --job-name=latchaos
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
config=$1
output=$2
shift 2

# With --ntasks alone, Slurm may put more ranks on a node than it has GPUs. The list reads "4(x2),3".
gpus=${SLURM_GPUS_ON_NODE:-0}
ranks=${SLURM_TASKS_PER_NODE%%[!0-9]*}
if ((gpus > 0 && ranks > gpus)); then
  echo "mpi.sbatch: $ranks ranks would share the $gpus GPUs of this node; use --ntasks-per-node=$gpus" >&2
  exit 2
fi

# mpirun does not give its ranks time to save after a signal, so the run watches the clock itself.
# Slurm gives the time left as [[DAYS-]HOURS:]MINUTES:SECONDS, or a word if there is no limit.
limit=()
if [[ $(squeue --noheader --jobs "$SLURM_JOB_ID" --format %L) =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
  part=("${BASH_REMATCH[@]}")
  left=$((((10#0${part[2]} * 24 + 10#0${part[4]}) * 60 + 10#${part[5]}) * 60 + 10#${part[6]} - 20))
  ((left > 0)) || left=1
  limit=(--max-wall "$(printf '%d:%02d:%02d' $((left / 3600)) $((left / 60 % 60)) $((left % 60)))")
fi

# After a TERM from scancel, neither this script nor mpirun may end the ranks before they have saved.
# Open MPI waits this long twice, which stays within the 30 seconds that Slurm usually grants.
export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}
cancelled=false
trap cancelled=true TERM
mpirun --bind-to none "${LATCHAOS:-latchaos}" run "$config" -o "$output" --resume "${limit[@]}" "$@"
status=$?
if ((status == 75)) && [[ $(squeue --noheader --jobs "$SLURM_JOB_ID" --format %T) == RUNNING ]] && ! $cancelled; then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
