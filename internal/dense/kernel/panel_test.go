package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPanelProducts(t *testing.T) { onEachKernel(t, checkPanels) }

func checkPanels(t *testing.T, r *rand.Rand) {
	random := func(rows, cols int) Mat[float32] { return randomMat[float32](r, rows, cols).Clone() }
	for trial := range 400 {
		op, rows, width := panelOp(trial%4), 1+r.IntN(60), PanelStep*(1+r.IntN(PanelWidth/PanelStep))
		s := Single{Start: []int{0}, Cols: 1 + r.IntN(60), Scattered: r.IntN(2) == 0}
		if op == panelRelax {
			s.Cols = rows
		}
		for range rows {
			for range r.IntN(8) {
				s.Columns, s.Values = append(s.Columns, int32(r.IntN(s.Cols))), append(s.Values, r.Float32()-0.5)
			}
			s.Start = append(s.Start, len(s.Values))
		}
		x, y, rhs, bx, factors := random(s.Cols, width), random(rows, width), random(rows, width), random(rows, width), random(4, PanelWidth)
		c := &Relaxation{[PanelWidth]float32(factors.Row(0)), [PanelWidth]float32(factors.Row(1)), [PanelWidth]float32(factors.Row(2)), [PanelWidth]float32(factors.Row(3)), random(rows, 1).Data}
		old, lo := y.Clone(), r.IntN(rows)
		hi := lo + r.IntN(rows-lo+1)
		switch op {
		case panelSet:
			s.MulRange(y, x, lo, hi)
		case panelAdd:
			s.AddRange(y, x, lo, hi)
		case panelResidual:
			s.ResidualRange(y, rhs, x, lo, hi)
		case panelRelax:
			s.RelaxRange(y, rhs, x, bx, c, lo, hi)
		}
		for i := range rows {
			for j := range width {
				var want float32
				for k := s.Start[i]; k < s.Start[i+1]; k++ {
					want += s.Values[k] * x.At(int(s.Columns[k]), j)
				}
				switch {
				case i < lo || i >= hi:
					want = old.At(i, j)
				case op == panelAdd:
					want += old.At(i, j)
				case op == panelResidual:
					want = rhs.At(i, j) - want
				case op == panelRelax:
					want = c.Alpha[j]*c.Weights[i]*(rhs.At(i, j)-want+c.Theta[j]*bx.At(i, j)) + c.Beta[j]*x.At(i, j) + c.Gamma[j]*old.At(i, j)
				}
				if !(math.Abs(float64(y.At(i, j)-want)) < 1e-5) {
					t.Fatalf("operation %d, width %d: entry (%d, %d) is %v, want %v", op, width, i, j, y.At(i, j), want)
				}
			}
		}
	}
}
