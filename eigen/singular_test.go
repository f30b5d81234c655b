package eigen_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/slicesolve/slicesolve/eigen"
	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/matrix"
)

// withSingularValues returns an m × n matrix with these values, and zeros for the rest.
func withSingularValues(m, n int, values ...float64) kernel.Mat[float64] {
	rng, a := rand.New(rand.NewPCG(1, 2)), kernel.NewMat[float64](n, m)
	for k, value := range values {
		a.Set(k, k, value)
	}
	rotateRows(rng, a, 3*n)
	a = tall.Adjoint(a)
	rotateRows(rng, a, 3*m)
	return a
}

func TestSingularValuesByName(t *testing.T) {
	diagonal := kernel.Shape([]float64{1, 0, 0, 0, 2, 0, 0, 0, 3, 0, 0, 0}, 4, 3)
	for name, c := range map[string]struct {
		a         kernel.Mat[float64]
		q         singularQuestion
		want      []float64
		certified bool
		warning   string
	}{
		"values on both ends":      {diagonal, singularQuestion{low: 2, high: 3}, []float64{2, 3}, true, ""},
		"below zero":               {diagonal, singularQuestion{low: -2, high: -1}, nil, true, ""},
		"beyond the norm":          {diagonal, singularQuestion{low: 1e200, high: math.Inf(1)}, nil, true, ""},
		"only zeros":               {withSingularValues(9, 4, 1, 2), singularQuestion{}, []float64{0, 0}, true, "rank deficient"},
		"zero matrix":              {kernel.NewMat[float64](3, 5), singularQuestion{count: 2, highest: true}, []float64{0, 0}, true, "is zero"},
		"start under the rounding": {withSingularValues(9, 4, 1, 2), singularQuestion{low: 1e-20, high: 5}, []float64{1, 2}, false, "cannot be told from zero"},
		"multiple completed":       {withSingularValues(4, 7, 1, 1, 2, 3), singularQuestion{count: 1}, []float64{1, 1}, true, "not to split"},
		"multiple split":           {withSingularValues(4, 7, 1, 1, 2, 3), singularQuestion{count: 1, exactly: true}, []float64{1}, true, ""},
		"tiny beside zero":         {withSingularValues(30, 4, 1e-10, 1e-7, 1), singularQuestion{count: 3}, []float64{0, 1e-10, 1e-7}, true, "rank deficient"},
		"low rank and many rows":   {withSingularValues(900, 40, 1e-5, 2), singularQuestion{count: 4, highest: true}, []float64{0, 0, 1e-5, 2}, false, "rank deficient"},
		"tiny beyond a sketch":     {withSingularValues(30, 20, 1e-10, 2), singularQuestion{count: 3, highest: true, free: true}, []float64{0, 1e-10, 2}, false, "rank deficient"},
	} {
		c.q.tolerance = 1e-12
		got, err := askSingular(c.a, c.q)
		warnings := strings.Join(got.warnings, " ")
		if err = errors.Join(err, tripletFault(c.a, got, c.q.tolerance)); err != nil || got.certified != c.certified ||
			!slices.EqualFunc(got.values, c.want, func(x, y float64) bool { return math.Abs(x-y) < 1e-12 }) ||
			!strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: %v, certified %v, warnings %q, error %v", name, got.values, got.certified, warnings, err)
		}
	}
}

type wrongAdjoint struct{ denseOperator[float64] }

func (a wrongAdjoint) ApplyAdjoint(dst, _ []float64, _ int) { clear(dst) }

type panickingProduct struct{ denseOperator[float64] }

func (panickingProduct) Apply(_, _ []float64, _ int) { panic("in the caller's product") }

func TestSingularRefusals(t *testing.T) {
	dense := withSingularValues(6, 3, 1, 2, 3)
	a, products := mat.NewDense(6, 3, dense.Data), denseOperator[float64]{dense}
	free := matrix.RealOperator{Operator: products}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		a         mat.Matrix
		selection eigen.Selection
		option    eigen.Option
		want      error
	}{
		"nil":                {nil, eigen.Highest(1), nil, matrix.ErrEmpty},
		"NaN":                {mat.NewDense(1, 2, []float64{1, math.NaN()}), eigen.Highest(1), nil, matrix.ErrNotFinite},
		"overflow":           {mat.NewDense(1, 2, []float64{1.5e308, 1.5e308}), eigen.Highest(1), nil, matrix.ErrNotFinite},
		"too many":           {a, eigen.Lowest(4), nil, eigen.ErrOption},
		"none":               {a, eigen.Highest(0), nil, eigen.ErrOption},
		"nearest":            {a, eigen.Nearest(1, 2), nil, eigen.ErrOption},
		"mass":               {a, eigen.Highest(1), eigen.WithMass(a), eigen.ErrOption},
		"memory":             {a, eigen.Highest(1), eigen.WithMemory(100), eigen.ErrMemory},
		"cancelled":          {a, eigen.Lowest(1), eigen.WithContext(cancelled), context.Canceled},
		"lowest of operator": {free, eigen.Lowest(1), nil, eigen.ErrOption},
		"certified operator": {free, eigen.Highest(1), eigen.WithCertificate(), eigen.ErrOption},
		"no adjoint":         {matrix.RealOperator{Operator: struct{ matrix.Operator[float64] }{products}}, eigen.Highest(1), nil, matrix.ErrNotSquare},
		"wrong adjoint":      {matrix.RealOperator{Operator: wrongAdjoint{products}}, eigen.Highest(1), nil, eigen.ErrOption},
		"panic":              {matrix.RealOperator{Operator: panickingProduct{products}}, eigen.Highest(1), nil, eigen.ErrPanic},
	} {
		if r, err := eigen.FindSingular(c.a, c.selection, c.option); r != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: %v, want %v", name, err, c.want)
		}
	}
	for _, ends := range [][2]float64{{2, 1}, {math.NaN(), 1}} {
		if _, err := eigen.SolveSingular(a, ends[0], ends[1]); !errors.Is(err, eigen.ErrInterval) {
			t.Errorf("%v: %v", ends, err)
		}
	}
	r, err := eigen.FindSingular(free.T(), eigen.Highest(1))
	if err != nil || math.Abs(r.Values[0]-3) > 1e-12 || r.Left.RawMatrix().Rows != 3 || free.T().At(2, 5) != a.At(5, 2) {
		t.Errorf("the transpose of an operator gives %+v, %v", r, err)
	}
}
