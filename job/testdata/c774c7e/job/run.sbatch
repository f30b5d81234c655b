#!/bin/sh
#SBATCH --job-name=slicesolve
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --mem=309M
#SBATCH --time=10
#
# Each task solves one slice. The largest is estimated at 35 MiB and 0.001 s.
# Options given to sbatch override those above. Submitting again solves only what is unfinished.
#
#   sbatch run.sbatch [FOLDER [FIRST]]
#
# FOLDER is the job's, if it has moved. Task K solves slice FIRST + K.
program='/original/slicesolve'
folder='/original/job'
[ -x "$program" ] || program=slicesolve
exec "$program" run ${SLURM_ARRAY_TASK_ID:+--slice=$((${2:-0} + SLURM_ARRAY_TASK_ID))} -- "${1:-$folder}"
