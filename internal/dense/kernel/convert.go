package kernel

// ToPanel sets a panel to src, with column j times factors[j] and zeros in any further columns.
// A complex row becomes two: its real parts, then its imaginary parts.
func ToPanel[T float64 | complex128](panel Mat[float32], src Mat[T], factors []float64) {
	parts := Size[T]() / 8
	panel.mustBe(parts*src.Rows, max(panel.Cols, src.Cols))
	if convertsWhole(panel, src) {
		convertVector(panel, View[float64](src.Data), src.Stride, factors[:src.Cols], true)
		return
	}
	panel.Zero()
	for i := range panel.Rows {
		to, from := panel.Row(i), View[float64](src.Row(i / parts))[i%parts:]
		for j, factor := range factors[:src.Cols] {
			to[j] = float32(factor * from[parts*j])
		}
	}
}

// FromPanel is the reverse of ToPanel.
func FromPanel[T float64 | complex128](dst Mat[T], panel Mat[float32], factors []float64) {
	parts := Size[T]() / 8
	panel.mustBe(parts*dst.Rows, max(panel.Cols, dst.Cols))
	if convertsWhole(panel, dst) {
		convertVector(panel, View[float64](dst.Data), dst.Stride, factors[:dst.Cols], false)
		return
	}
	for i := range panel.Rows {
		to, from := View[float64](dst.Row(i / parts))[i%parts:], panel.Row(i)
		for j, factor := range factors[:dst.Cols] {
			to[parts*j] = factor * float64(from[j])
		}
	}
}

func convertsWhole[T Scalar](panel Mat[float32], m Mat[T]) bool {
	m.mustBe(m.Rows, m.Cols)
	return active != portable && !IsComplex[T]() && m.Rows > 0 && m.Cols > 0 && m.Cols == panel.Stride && m.Cols%PanelStep == 0
}
