package multigrid

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
)

const (
	reduction      = 1e-8 // of the residual, in the norm of the preconditioner
	mostIterations = 300
)

// apply returns the cycle on r, whose columns it scales to unit length and back.
func apply(ctx context.Context, h *Hierarchy, r kernel.Mat[float64]) kernel.Mat[float64] {
	norms := tall.Norms(ctx, r)
	in, out, x := kernel.NewMat[float32](r.Rows, r.Cols), kernel.NewMat[float32](r.Rows, r.Cols), r.Clone()
	for k, v := range r.Data {
		in.Data[k], out.Data[k] = float32(v/norms[k%r.Cols]), float32(math.NaN())
	}
	h.Apply(ctx, out, in)
	for k, v := range out.Data {
		x.Data[k] = float64(v) * norms[k%r.Cols]
	}
	return x
}

// noise returns a panel of random right-hand sides in the units of a's rows.
func noise(a kernel.Sparse[float64], width int) kernel.Mat[float64] {
	x := kernel.NewMat[float64](a.Order(), width)
	tall.Randomize(x, rand.NewPCG(7, 7))
	for i, d := range diagonal(a) {
		kernel.Scale(x.Row(i), math.Sqrt(d), x.Row(i))
	}
	return x
}

func diagonal(a kernel.Sparse[float64]) []float64 {
	d := make([]float64, a.Order())
	for i := range d {
		columns, values := row(&a, i)
		for k, j := range columns {
			if int(j) == i {
				d[i] = values[k]
			}
		}
	}
	return d
}

// iterations returns the steps of conjugate gradients on a panel of systems with a solution that is rich in
// smooth vectors, taken as one long system.
func iterations(ctx context.Context, a kernel.Sparse[float64], h *Hierarchy) int {
	r, ap := noise(a, kernel.PanelStep), kernel.NewMat[float64](a.Order(), kernel.PanelStep)
	for range 2 { // the first solution has so much of any null vector that rounding puts its product out of range
		a.Mul(r, apply(ctx, h, r), kernel.Terms{Scale: 1})
	}
	p := apply(ctx, h, r)
	rz := kernel.Dot(r.Data, p.Data)
	goal := reduction * reduction * rz
	for k := range mostIterations {
		if math.Abs(rz) <= goal {
			return k
		}
		a.Mul(ap, p, kernel.Terms{Scale: 1})
		kernel.Combine(r.Data, 1, r.Data, -rz/kernel.Dot(p.Data, ap.Data), ap.Data)
		z, before := apply(ctx, h, r), rz
		rz = kernel.Dot(r.Data, z.Data)
		kernel.Combine(p.Data, 1, z.Data, rz/before, p.Data)
	}
	return mostIterations
}
