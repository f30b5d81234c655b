package region

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/slicesolve/slicesolve/internal/pipeline/problem"
	"github.com/slicesolve/slicesolve/internal/solve"
	"github.com/slicesolve/slicesolve/internal/solve/arnoldi"
)

const (
	// firstWidth fills a vector register, and shows eigenvalues of up to three copies to be complete.
	firstWidth = 4
	// A block that may have missed copies is widened so many times, up to mostWidth.
	widening, mostWidth = 3, 1000
	// usualCapacity is where the Schur form begins to cost more than cutting the cell; it holds about 250 eigenvalues.
	// Under leastCapacity, a cell would have to be nearly empty.
	usualCapacity, leastCapacity = 720, 64
	// A wide block has room for usualSteps and more for each degree, if memory allows, and is of no use with fewer than leastSteps.
	usualSteps, stepsPerDegree, leastSteps = 11, 3, 4
	// loosestAim keeps a loose tolerance from blurring close eigenvalues, and rounding hides anything under tightestAim.
	loosestAim, tightestAim = 1e-10, 1e-14
	// With a monitor under unseen, no eigenvalue is hidden, by a wide margin.
	unseen = 1e-6
	// A Ritz value with a relative residual under settled is an eigenvalue, though its vector may need refinement.
	settled = 1e-8
	// A basis whose monitor is over hopeless when it has reached this share of its capacity will not converge.
	hopeless, share = 0.1, 0.6
	// Over mostGrowth, the ratio of the operator's norm to the least wanted θ, rounding could hide an eigenvalue.
	mostGrowth = 1e12
	// Copies of an eigenvalue can differ by their condition numbers times blur, which is well over any aim.
	// No more than widestBlur of the distance to the pole is put down to that.
	blur, widestBlur = 1e-9, 0.1
)

var (
	errCrowded = errors.New("the iteration does not converge within its basis")
	errNear    = errors.New("the matrix is singular to working precision at every pole tried")
)

// spectrum is a basis in which every eigenvalue within some distance of the pole has converged.
type spectrum struct {
	*arnoldi.Ritz
	basis  *arnoldi.Basis
	growth float64
}

// capacity returns the size of the largest basis of the given width that the memory of one cell allows.
func (s *search) capacity(width int, memory float64) (int, error) {
	n, d := s.p.order, s.p.Degree()
	least := min(max(leastCapacity, leastSteps*width), n*d)
	for m := min(max(s.usualCapacity, (usualSteps+stepsPerDegree*d)*width), n*d); m >= least; m = max(m-max(m/16, 1), min(m-1, least)) {
		if s.cellBytes(m, width) <= memory {
			return m, nil
		}
	}
	return 0, &problem.MemoryError{Needed: s.heldBytes() + s.cellBytes(least, width), Budget: float64(s.Memory)}
}

// cellBytes counts the factors, the basis, and vectors for up to half of it.
func (s *search) cellBytes(capacity, width int) float64 {
	return s.family.bytes + arnoldi.Bytes(s.p.order, s.p.Degree(), capacity, width) + s.pairBytes()*float64(capacity/2+measureWidth)
}

// converge finds every eigenvalue within the given distance of the pole. The caller closes the basis.
func (s *search) converge(ctx context.Context, p pole, distance float64, source *rand.PCG) (spectrum, error) {
	for width := firstWidth; width <= mostWidth; width *= widening {
		capacity, err := s.capacity(min(width, s.p.order), s.cellMemory)
		if err != nil {
			return spectrum{}, err
		}
		whole := capacity == s.p.order*s.p.Degree()
		basis := arnoldi.New(ctx, p.operator(), min(width, s.p.order), capacity, source)
		found, err := s.iterate(ctx, basis, p.scale/distance, width, capacity, whole)
		if err == nil && found.Ritz != nil {
			return found, nil
		}
		if basis.Close(ctx); err != nil {
			return spectrum{}, err
		}
		s.Log.Explain("An eigenvalue near %.6g may have over %d copies, so the block is widened.", s.unscaled(p.at), width-1)
	}
	return spectrum{}, solve.Short("leave that eigenvalue out of the region", "an eigenvalue near %.6g has more copies than the widest block can find", s.unscaled(p.at))
}

// iterate extends the basis until the Ritz values of modulus cut or more are all the eigenvalues there.
// It returns no Ritz pairs if the block is too narrow to tell. With whole, the basis may fill the space.
func (s *search) iterate(ctx context.Context, basis *arnoldi.Basis, cut float64, width, capacity int, whole bool) (spectrum, error) {
	aim := min(max(s.Tolerance, tightestAim), loosestAim)
	// The residuals of the last pairs to converge are about a hundredth of the monitor.
	monitor, look, next := basis.Monitor(cut), 30*aim, 0
	for {
		if err := basis.Step(ctx); errors.Is(err, arnoldi.ErrOverflow) {
			return spectrum{}, errNear
		} else if err != nil {
			return spectrum{}, err
		}
		found := spectrum{basis: basis, growth: basis.Norm() / cut}
		if found.growth > mostGrowth {
			return spectrum{}, errNear
		}
		hidden, last := monitor.Hidden(ctx), basis.Pending() == 0 || basis.Full()
		if hidden > unseen && last || hidden > hopeless && !whole && float64(basis.Size()) >= share*float64(capacity) {
			return spectrum{}, errCrowded
		}
		if !last && (hidden > look || basis.Size() < next) {
			continue
		}
		var err error
		if found.Ritz, err = basis.Ritz(ctx); err != nil {
			return spectrum{}, err
		}
		if width < s.p.order && basis.Size() < s.p.order*s.p.Degree() && mostCopies(found.Ritz, cut) >= width {
			return spectrum{}, nil
		}
		worst := 0.0
		for j, theta := range found.Values {
			if modulus := cmplx.Abs(theta); modulus >= cut {
				worst = max(worst, (found.Residuals[j]-found.Noise)/modulus)
			}
		}
		s.Log.Update(func(p *problem.Progress) { p.Residual = worst })
		switch {
		case worst <= aim, worst <= settled && (last || hidden < aim*aim):
			return found, nil
		case last:
			return spectrum{}, errCrowded
		}
		// Each look costs a Schur form, so the basis grows by a tenth at least.
		look, next = hidden*max(aim/worst, 1e-3), basis.Size()+basis.Size()/10
	}
}

// mostCopies returns the size of the largest group of Ritz values, of modulus cut or more, that may be one eigenvalue.
// A block finds no more eigenvectors of one eigenvalue than it has columns.
func mostCopies(r *arnoldi.Ritz, cut float64) (most int) {
	radii := make([]float64, len(r.Values))
	for j, theta := range r.Values {
		modulus := cmplx.Abs(theta)
		radii[j] = math.Min(r.Conditions[j]*(blur*modulus+10*r.Noise), widestBlur*modulus)
	}
	for i, theta := range r.Values {
		if cmplx.Abs(theta) < cut {
			continue
		}
		copies := 0
		for j, other := range r.Values {
			if cmplx.Abs(theta-other) <= radii[i]+radii[j] {
				copies++
			}
		}
		most = max(most, copies)
	}
	return most
}
