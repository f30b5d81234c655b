package testproblem

import (
	"context"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/runtime/work"
	"github.com/slicesolve/slicesolve/matrix"
)

// Workers returns a context with its own workers and scratch memory, which last as long as the test.
func Workers(t testing.TB, workers int) context.Context {
	env := work.NewEnv(workers)
	t.Cleanup(env.Arena.Close)
	t.Cleanup(env.Pool.Close)
	return work.With(t.Context(), env)
}

// Both runs the real and the complex form of a test.
func Both(t *testing.T, onReal, onComplex func(*testing.T)) {
	t.Run("real", onReal)
	t.Run("complex", onComplex)
}

// Near fails the test unless got has the shape of want, and each entry within the tolerance.
func Near[T matrix.Scalar](t testing.TB, what string, got, want kernel.Mat[T], tolerance float64) {
	t.Helper()
	if d := Distance(got, want); !(d <= tolerance) {
		t.Errorf("%s: the %d × %d result is off by %.1e, over %.1e", what, got.Rows, got.Cols, d, tolerance)
	}
}
