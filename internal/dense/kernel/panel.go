package kernel

// Single is a sparse matrix of any shape in compressed rows and single precision, with valid column numbers.
// It acts on panels: matrices with no gap between rows, whose width is a multiple of PanelStep up to PanelWidth.
// Preconditioners use it, since 16 vectors then cost one cache line for each entry.
type Single struct {
	Start   []int
	Columns []int32
	Values  []float32
	Cols    int
	// Scattered says that neighbouring rows meet unrelated columns, so those are worth prefetching.
	Scattered bool
}

// The widths of a panel.
const (
	PanelStep  = 8
	PanelWidth = 32
)

// Relaxation is a step of a three-term iteration on (A − θ·B)·x = r, with its own factors for each column:
//
//	y = Alpha·diag(Weights)·(r − A·x + Theta·B·x) + Beta·x + Gamma·y.
type Relaxation struct {
	Alpha, Beta, Gamma, Theta [PanelWidth]float32
	Weights                   []float32
}

// panelOp is what is done with a row's sum, in the order of the assembly's table.
type panelOp int

const (
	panelSet panelOp = iota
	panelAdd
	panelResidual
	panelRelax
)

// panelOperands are those of any panelOp. Each uses only some.
type panelOperands struct {
	y, x, r, bx Mat[float32]
	step        *Relaxation
}

// Rows returns the number of rows.
func (s Single) Rows() int { return len(s.Start) - 1 }

// MulRange sets rows [lo, hi) of y to A·x. x and y do not overlap.
func (s Single) MulRange(y, x Mat[float32], lo, hi int) {
	s.run(panelSet, &panelOperands{y: y, x: x, r: y, bx: y}, lo, hi)
}

// AddRange adds A·x to rows [lo, hi) of y. x and y do not overlap.
func (s Single) AddRange(y, x Mat[float32], lo, hi int) {
	s.run(panelAdd, &panelOperands{y: y, x: x, r: y, bx: y}, lo, hi)
}

// ResidualRange sets rows [lo, hi) of y to r − A·x. y may be r, but not x.
func (s Single) ResidualRange(y, r, x Mat[float32], lo, hi int) {
	s.run(panelResidual, &panelOperands{y: y, x: x, r: r, bx: y}, lo, hi)
}

// RelaxRange takes the step in rows [lo, hi) of y, for a square matrix. bx is B·x, which is x itself if B
// is the identity or Theta is 0. y overlaps no other operand, and must hold finite numbers even if Gamma is 0.
func (s Single) RelaxRange(y, r, x, bx Mat[float32], step *Relaxation, lo, hi int) {
	x.mustBe(s.Rows(), y.Cols)
	_ = step.Weights[:s.Rows()]
	s.run(panelRelax, &panelOperands{y, x, r, bx, step}, lo, hi)
}

func (s Single) run(op panelOp, o *panelOperands, lo, hi int) {
	width := o.y.Cols
	o.x.mustBe(s.Cols, width)
	o.y.mustBe(s.Rows(), width)
	o.r.mustBe(s.Rows(), width)
	o.bx.mustBe(s.Rows(), width)
	if width%PanelStep != 0 || width > PanelWidth || o.x.Stride != width || o.y.Stride != width || o.r.Stride != width || o.bx.Stride != width {
		panic("kernel: an operand is not a panel")
	}
	switch _ = s.Start[lo : hi+1]; {
	case lo == hi || width == 0:
	case active == portable:
		s.runPortable(op, o, lo, hi)
	default:
		s.runVector(op, o, lo, hi)
	}
}

func (s Single) runPortable(op panelOp, o *panelOperands, lo, hi int) {
	for i := lo; i < hi; i++ {
		var sums [PanelWidth]float32
		y, r := o.y.Row(i), o.r.Row(i)
		for k := s.Start[i]; k < s.Start[i+1]; k++ {
			addScaled(sums[:len(y)], s.Values[k], o.x.Row(int(s.Columns[k])))
		}
		for j, sum := range sums[:len(y)] {
			switch c := o.step; op {
			case panelSet:
				y[j] = sum
			case panelAdd:
				y[j] += sum
			case panelResidual:
				y[j] = r[j] - sum
			case panelRelax:
				y[j] = c.Alpha[j]*c.Weights[i]*(r[j]-sum+c.Theta[j]*o.bx.At(i, j)) + c.Beta[j]*o.x.At(i, j) + c.Gamma[j]*y[j]
			}
		}
	}
}
