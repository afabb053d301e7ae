#!/usr/bin/env bash
# One shard for each task of the array. A task that runs out of time saves and requeues itself, and
# the last one to finish merges. Any of the tasks may be submitted again later, as with --array=3.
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
parts=${output%.h5}.parts
refuse() {
  echo "array.sbatch: $*" >&2
  exit 2
}

# The first submission records its first task and its number of tasks, which later ones keep to.
if [[ ! -e $parts/array ]]; then
  first=$SLURM_ARRAY_TASK_MIN
  shards=$SLURM_ARRAY_TASK_COUNT
  ((SLURM_ARRAY_TASK_MAX - first + 1 == shards)) || refuse "the first submission needs a plain range of tasks, such as --array=0-7"
  if [[ ! -d $parts && -f $output && " $* " != *" --force "* ]]; then
    refuse "$output exists, and is not from this array; --force replaces it"
  fi
  if [[ -e $parts/$shards.h5 ]]; then refuse "$parts has more than $shards shards; submit the whole array once"; fi
  mkdir -p "$parts" || exit 1
  record=$parts/array.$SLURM_JOB_ID
  echo "$first $shards" >"$record" && mv --no-clobber "$record" "$parts/array"
  rm -f "$record"
fi
read -r first shards <"$parts/array" || exit 1
shard=$((SLURM_ARRAY_TASK_ID - first))
if ((SLURM_ARRAY_TASK_MIN < first || SLURM_ARRAY_TASK_MAX >= first + shards)); then
  refuse "$parts is for the tasks $first to $((first + shards - 1)); choose another output for another array"
fi

# The shards of a sweep take whole points, and write them into one folder, with nothing to merge.
target=$parts/$shard.h5
if grep -qiE '^"?sweep' "$config" && [[ " $* " != *sweep=null* ]] || [[ $* == *sweep.*=* ]]; then target=$output; fi
"$latchaos" run "$config" --shard "$shard/$shards" -o "$target" --resume "$@" &
process=$!
# USR1 comes a minute before the time limit. TERM comes from scancel, or from a preemption, after
# which Slurm itself requeues the job.
cancelled=false
trap 'kill -USR1 $process' USR1
trap 'cancelled=true; kill -USR1 $process' TERM
# A trapped signal ends `wait` early, so wait again for the true status.
while wait $process; status=$?; ((status > 128)) && kill -0 $process 2>/dev/null; do :; done
((status <= 128)) || { wait $process; status=$?; }

task=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
if ((status == 75)) && [[ $(squeue --noheader --jobs "$task" --format %T) == RUNNING ]] && ! $cancelled; then
  exec scontrol requeue "$task"
fi
((status == 0 || status == 3)) && [[ $target != "$output" ]] || exit "$status"

# Several tasks may finish together. The output's lock lets one merge at a time, and cannot be left
# behind by a task that is killed.
all=()
for ((k = 0; k < shards; k++)); do all+=("$parts/$k.h5"); done
while said=$("$latchaos" merge "${all[@]}" -o "$output" --force --when-finished 2>&1); merged=$?; [[ $said == *"another run is writing"* ]]; do
  sleep 5
done
echo "${said:-The merged result is in $output}" >&2
((merged == 0 || merged == 75)) || exit "$merged"
exit "$status"
