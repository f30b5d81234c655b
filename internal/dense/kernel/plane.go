package kernel

// Dot returns Σ x[i]·y[i].
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	if active != portable {
		return dotVector(x, y)
	}
	var odd float64
	for i := 1; i < len(x); i += 2 {
		sum += x[i-1] * y[i-1]
		odd += x[i] * y[i]
	}
	if len(x)%2 == 1 {
		sum += x[len(x)-1] * y[len(x)-1]
	}
	return sum + odd
}

// Rotate sets x, y = cos·x − sin·y, sin·x + cos·y.
func Rotate(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	if active != portable {
		rotateVector(x, y, cos, sin)
		return
	}
	for i, v := range x {
		x[i], y[i] = cos*v-sin*y[i], sin*v+cos*y[i]
	}
}
