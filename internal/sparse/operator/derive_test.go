package operator_test

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/sparse/operator"
	"github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func checkDerived[T matrix.Scalar](t *testing.T, r *rand.Rand) {
	ctx, n := t.Context(), 1+r.IntN(25)
	a, b := testproblem.Random[T](r, n).A, testproblem.Random[T](r, n).A
	order, scale := make([]int32, n), make([]float64, n)
	for k, i := range r.Perm(n) {
		order[k], scale[k] = int32(i), 0.5+r.Float64()
	}
	rows, _ := operator.Rows[T](a)
	form := operator.Adopt(operator.RealForm(rows))
	for name, c := range map[string]struct {
		got  matrix.Operator[T]
		want func(i, j int) T
	}{
		"negated":    {operator.Negated[T](ctx, a), func(i, j int) T { return -a.At(i, j) }},
		"picked":     {operator.Pick[T](ctx, a, order, operator.Places(n, order)), func(i, j int) T { return a.At(int(order[i]), int(order[j])) }},
		"scaled":     {operator.Scaled[T](ctx, a, scale), func(i, j int) T { return a.At(i, j) * kernel.Make[T](scale[i]*scale[j], 0) }},
		"difference": {operator.Adopt(operator.Difference[T](ctx, a, b, 3, 0.5)), func(i, j int) T { return (a.At(i, j) - 3*b.At(i, j)) / 2 }},
		"real form": {a, func(i, j int) T {
			if !kernel.IsComplex[T]() {
				return kernel.Make[T](form.At(i, j), 0)
			}
			return kernel.Make[T](form.At(2*i, 2*j)+form.At(2*i+1, 2*j+1), form.At(2*i+1, 2*j)-form.At(2*i, 2*j+1)) / 2
		}},
	} {
		for k := range n * n {
			if got, want := c.got.(*matrix.Sparse[T]).At(k/n, k%n), c.want(k/n, k%n); !(kernel.Abs(got-want) < 1e-14) {
				t.Fatalf("%s: entry (%d, %d) is %v, want %v", name, k/n, k%n, got, want)
			}
		}
	}
}

func TestDerivedMatrices(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 40 {
		checkDerived[float64](t, r)
		checkDerived[complex128](t, r)
	}
}

// Adopt converts a pointer, which is sound only while the two types have the same fields.
func TestAdoptedTypeHasTheSameLayout(t *testing.T) {
	from, to := reflect.TypeFor[kernel.Sparse[complex128]](), reflect.TypeFor[matrix.Sparse[complex128]]()
	if to.Size() != from.Size()+8 || to.Field(from.NumField()).Type.Kind() != reflect.Float64 {
		t.Error("the fields after the rows differ")
	}
	for k := range from.NumField() {
		if from.Field(k).Type != to.Field(k).Type || !strings.EqualFold(from.Field(k).Name, to.Field(k).Name) {
			t.Errorf("field %d differs", k)
		}
	}
}
