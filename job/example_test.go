package job_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/slicesolve/slicesolve/job"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "modes")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	j, err := job.Plan(ctx, dir, job.Spec{Matrix: "../testdata/membrane.mtx", Low: 0, High: 0.5, Slices: 3}, job.Options{})
	if err != nil {
		log.Fatal(err)
	}
	// Other processes could job.Open the folder and take a slice each, by RunSlice.
	if err := j.Run(ctx, job.Options{}); err != nil {
		log.Fatal(err)
	}
	result, err := j.Merge(ctx, filepath.Join(dir, "modes.npy"), job.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d eigenvalues from %.6f, certified: %v\n", len(result.Values), result.Values[0], result.Certified)
	// Output: 44 eigenvalues from 0.016130, certified: true
}
