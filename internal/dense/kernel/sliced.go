package kernel

// SliceRows is how many rows of a Sliced matrix advance together, one in each lane.
const SliceRows = 8

// Sliced is consecutive rows of a real square matrix, laid out for products with one vector. That product
// is bound by the bytes of the matrix and by its branches, so rows go in slices and values are as short as is exact.
//
// A slice has slots, each with one entry off the diagonal for every row. A run is a slot whose columns are
// consecutive: it takes one index and one vector load. Any other slot takes SliceRows indices, and pads
// short rows with a column at which the vector is zero.
type Sliced struct {
	First   int     // row, a multiple of SliceRows
	Slots   []int32 // for each slice, its runs and then its other slots
	Columns []int32 // all valid
	// Values or Singles hold SliceRows values for each slot. If both are nil, every entry is Uniform, which is otherwise 1.
	Values   []float64
	Singles  []float32
	Uniform  float64
	Diagonal []float64 // of these rows; nil for zeros
}

// Rows returns the number of rows, a multiple of SliceRows.
func (s *Sliced) Rows() int { return len(s.Slots) / 2 * SliceRows }

// Mul sets its rows of y = Scale·A·x + Shift·x + Keep·old. old may be y, and is not read if Keep is 0.
func (s *Sliced) Mul(y, x, old []float64, terms Terms) {
	end := s.First + s.Rows()
	_, _, _ = y[:end], x[:end], old[:end]
	if active == portable {
		s.mulPortable(y, x, old, terms)
	} else if end > s.First {
		s.mulVector(y, x, old, terms)
	}
}

func (s *Sliced) mulPortable(y, x, old []float64, terms Terms) {
	columns, entry := s.Columns, 0
	for slice := range len(s.Slots) / 2 {
		var sums [SliceRows]float64
		runs := s.Slots[2*slice]
		for slot := range runs + s.Slots[2*slice+1] {
			var picked [SliceRows]float64
			if slot < runs {
				picked, columns = [SliceRows]float64(x[columns[0]:]), columns[1:]
			} else {
				for lane, column := range columns[:SliceRows] {
					picked[lane] = x[column]
				}
				columns = columns[SliceRows:]
			}
			for lane, v := range picked {
				if s.Values != nil {
					v *= s.Values[entry+lane]
				} else if s.Singles != nil {
					v *= float64(s.Singles[entry+lane])
				}
				sums[lane] += v
			}
			entry += SliceRows
		}
		for lane, sum := range sums {
			i, factor := s.First+slice*SliceRows+lane, terms.Shift
			if s.Diagonal != nil {
				factor += terms.Scale * s.Diagonal[i-s.First]
			}
			if sum = terms.Scale*s.Uniform*sum + factor*x[i]; terms.Keep != 0 {
				sum += terms.Keep * old[i]
			}
			y[i] = sum
		}
	}
}
