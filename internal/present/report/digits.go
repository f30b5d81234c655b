package report

import (
	"math"
	"strconv"
)

// meaningful writes a value with no more digits than its error bound leaves right, to one unit of the last.
// A value that the bound cannot tell from zero is "0", and any other has at least one digit.
func meaningful(value, bound float64) string {
	const most = 16
	if math.Abs(value) <= bound {
		return "0"
	}
	digits := math.Floor(math.Log10(math.Abs(value))) - math.Ceil(math.Log10(2*bound)) + 1
	if !(digits < most) {
		digits = most
	}
	return strconv.FormatFloat(value, 'e', int(max(digits, 1))-1, 64)
}

// upward writes a bound with two digits, and never as less than it is.
func upward(bound float64) string {
	text := strconv.FormatFloat(bound, 'e', 1, 64)
	if shown, _ := strconv.ParseFloat(text, 64); shown < bound {
		return strconv.FormatFloat(shown+math.Pow(10, math.Floor(math.Log10(bound))-1), 'e', 1, 64)
	}
	return text
}
