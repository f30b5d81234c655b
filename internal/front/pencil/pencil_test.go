package pencil

import (
	"testing"

	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func TestEitherMatrixMakesItComplex(t *testing.T) {
	realOf := func(v float64) matrix.Real {
		return matrix.Real{Sparse: testproblem.Build(1, []matrix.Entry[float64]{{Value: v}})}
	}
	a, b := realOf(6), realOf(2)
	for name, c := range map[string]struct {
		a, b    matrix.Any
		complex bool
	}{
		"real":             {a, nil, false},
		"complex":          {a.Complex(), nil, true},
		"real, real":       {a, b, false},
		"real, complex":    {a, b.Complex(), true},
		"complex, real":    {a.Complex(), b, true},
		"complex, complex": {a.Complex(), b.Complex(), true},
	} {
		p := Pair(c.a, c.b)
		if p.IsComplex() != c.complex || (p.Mass == nil) != (c.b == nil) {
			t.Errorf("%s: %+v", name, p)
		} else if c.complex && p.Complex.At(0, 0) != 6 || !c.complex && p.Real.At(0, 0) != 6 {
			t.Errorf("%s: A has changed", name)
		}
	}
}
