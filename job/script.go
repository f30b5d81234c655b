package job

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"
)

// quote makes any text one word of the shell.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// script returns the sbatch script. No path goes in a comment or a directive, where quotes do not protect it.
func (j *Job) script(o Options) string {
	var most estimate
	for _, e := range j.manifest.Estimates {
		most = estimate{max(most.Bytes, e.Bytes), max(most.Seconds, e.Seconds)}
	}
	budget := most.Bytes + most.Bytes/4
	if o.Memory > 0 {
		budget = min(budget, o.Memory)
	}
	// A task takes four fifths of its allocation as the solver's budget.
	mebibytes := (budget+budget/4)>>20 + 256
	array := ""
	if count := len(j.problem.Slices); count > 0 {
		array = fmt.Sprintf("#SBATCH --array=0-%d\n", count-1)
	}
	return fmt.Sprintf(`#!/bin/sh
#SBATCH --job-name=slicesolve
%s#SBATCH --ntasks=1
#SBATCH --cpus-per-task=%d
#SBATCH --mem=%dM
#SBATCH --time=%.0f
#
# Each task solves one slice. The largest is estimated at %d MiB and %.2g s.
# Options given to sbatch override those above. Submitting again solves only what is unfinished.
#
#   sbatch run.sbatch [FOLDER [FIRST]]
#
# FOLDER is the job's, if it has moved. Task K solves slice FIRST + K.
program=%s
folder=%s
[ -x "$program" ] || program=slicesolve
exec "$program" run ${SLURM_ARRAY_TASK_ID:+--slice=$((${2:-0} + SLURM_ARRAY_TASK_ID))} -- "${1:-$folder}"
`, array, cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), mebibytes, 10+10*most.Seconds/60,
		most.Bytes>>20+1, most.Seconds, quote(o.Command), quote(j.dir))
}
