#!/usr/bin/env bash
# One run over several ranks, with one GPU for each if the nodes have them. It saves shortly before
# the time limit, and requeues itself.
#   sbatch --ntasks=8 --gpus-per-node=4 --time=4:00:00 configs/jobs/mpi.sbatch CONFIG OUT.h5 [options of run]
#SBATCH --job-name=latchaos
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail
config=$1
output=$2
shift 2
# mpirun does not give its ranks time to save after a signal, so the run watches the clock itself.
left=$(($(date +%s -d "$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %e)") - $(date +%s) - 20))
printf -v wall '%d:%02d:%02d' $((left / 3600)) $((left / 60 % 60)) $((left % 60))

mpirun --bind-to none "${LATCHAOS:-latchaos}" run "$config" -o "$output" --resume --max-wall "$wall" \
  --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
status=$?
if ((status == 75)); then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
