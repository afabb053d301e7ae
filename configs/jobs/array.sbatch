#!/usr/bin/env bash
# One shard for each task of the array. A task that runs out of time saves and requeues itself, and
# the last one to finish merges.
#   sbatch --array=0-7 --gpus=1 --time=4:00:00 configs/jobs/array.sbatch CONFIG OUT.h5 [options of run]
#SBATCH --job-name=latchaos
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@60
set -uo pipefail
latchaos=${LATCHAOS:-latchaos}
config=$1
output=$2
shift 2
shards=$SLURM_ARRAY_TASK_COUNT
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN))
parts=${output%.h5}.parts
mkdir -p "$parts"
rm -f "$parts/$shard.done"

"$latchaos" run "$config" --shard "$shard/$shards" -o "$parts/$shard.h5" --resume \
  --threads "${SLURM_CPUS_PER_TASK:-1}" "$@" &
process=$!
trap 'kill -USR1 $process' USR1 TERM
# A trapped signal ends `wait` early, so wait again for the true status.
while wait $process; status=$?; ((status > 128)) && kill -0 $process 2>/dev/null; do :; done

if ((status == 75)); then
  exec scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
((status == 0 || status == 3)) || exit "$status"

touch "$parts/$shard.done"
finished=("$parts"/*.done)
# Making a folder is atomic on every file system, so only one of several last tasks merges.
if ((${#finished[@]} == shards)) && mkdir "$parts/merging" 2>/dev/null; then
  "$latchaos" merge "$parts"/*.h5 -o "$output" --force || status=$?
  rmdir "$parts/merging"
  rm -f "$parts"/*.done
fi
exit "$status"
