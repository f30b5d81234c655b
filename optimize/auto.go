package optimize

import (
	"context"

	"github.com/slicesolve/slicesolve/filters"
)

// Auto is the [filters.Provider] that package eigen uses unless it is given
// another. It returns one real pole where the problem allows that, since a
// real shift is a quarter of the arithmetic of a complex one and Lanczos needs
// no more. Otherwise it returns the design of [Runtime].
type Auto struct{}

// Filter implements [filters.Provider].
func (Auto) Filter(ctx context.Context, p filters.Problem) (filters.Filter, error) {
	if len(p.RealPoles) > 0 {
		return filters.Shift(p.RealPoles[0]), nil
	}
	return Runtime{}.Filter(ctx, p)
}
