package solve

import "fmt"

// Shortfall is an ErrNotConverged that knows its cause and what would help.
type Shortfall struct {
	// Kind is ErrNotConverged or ErrSlow.
	Kind          error
	Cause, Remedy string
}

func (s *Shortfall) Error() string { return fmt.Sprintf("%v: %s; %s", s.Kind, s.Cause, s.Remedy) }

// Unwrap returns the kind.
func (s *Shortfall) Unwrap() error { return s.Kind }

// Short returns a Shortfall with the given remedy, whose cause is formatted.
func Short(remedy, cause string, values ...any) error {
	return &Shortfall{ErrNotConverged, fmt.Sprintf(cause, values...), remedy}
}

// Remedies that several iterations share.
const (
	MoreMemory = "allow more memory, or ask for fewer eigenvalues"
	Factorize  = "use the direct solver with the default method"
)

const (
	// roundingFloor is the largest residual that the rounding of an ordinary problem explains.
	roundingFloor = 1e-12
	// looser times a floor is a tolerance whose aim lies above it, even when printed to one digit.
	looser = 4
	// No tolerance over loosest is worth advising: the eigenvalues would mean little.
	loosest = 1e-4
)

// Floor is the shortfall of a residual that has stopped falling, though nothing is wrong with the basis.
func Floor(residual, tolerance float64) error {
	switch {
	case residual < tolerance:
		return Short(Factorize+", or look for very stiff or very small elements",
			"the residual is %.1e, but rounding keeps the eigenvalues from settling", residual)
	case residual < roundingFloor:
		return Short(fmt.Sprintf("loosen the tolerance to %.0e", looser*residual), "rounding holds the residual at %.1e", residual)
	}
	remedy := "check that any operator is Hermitian and exact to rounding, or " + Factorize
	if looser*residual <= loosest {
		remedy = fmt.Sprintf("loosen the tolerance to %.0e, %s", looser*residual, remedy)
	}
	return Short(remedy, "errors in the products or solves hold the residual at %.1e", residual)
}

// NotFinite is the shortfall of an iteration that has met NaN or an infinity.
func NotFinite() error {
	return Short("check what any operator, preconditioner or solver of your own returns", "a product or a correction is not finite")
}
