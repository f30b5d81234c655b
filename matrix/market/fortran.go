package market

import (
	"bytes"
	"regexp"
	"strconv"
	"sync"
)

// fortranFormat is one repeated edit descriptor, such as (1P,4E20.12).
type fortranFormat struct {
	perLine, width int
	hasDecimals    bool
	isScaled       bool
}

// formatSyntax captures the scale, the repeat, the inner scale, a skip, the width and the decimals.
var formatSyntax = sync.OnceValue(func() *regexp.Regexp {
	const scale = `(?:([-+]?\d)p,?)?`
	return regexp.MustCompile(`^\(` + scale + `(\d{0,4})\(?` + scale + `(?:(\d)x,)?(?:es|en|[iedfg])(\d{1,3})(?:\.(\d{1,3})(?:e\d)?)?\)?\)`)
})

// parseFormats reads the first few formats of a line in lower case, or returns nil.
func parseFormats(line []byte, count int) []fortranFormat {
	line = bytes.Join(bytes.Fields(line), nil)
	formats := make([]fortranFormat, count)
	for k := range formats {
		match := formatSyntax().FindSubmatch(line)
		if match == nil {
			return nil
		}
		number := func(group int) int {
			n, _ := strconv.Atoi(string(match[group])) // 0 if absent
			return n
		}
		formats[k] = fortranFormat{
			perLine:     max(number(2), 1),
			width:       max(number(4)+number(5), 1),
			hasDecimals: number(6) > 0,
			isScaled:    number(1) != 0 || number(3) != 0,
		}
		line = line[len(match[0]):]
	}
	return formats
}

// read calls use on each of count fields, which start on a new line. fixed
// says that the line keeps to the format's width.
func (f fortranFormat) read(t *text, count int, use func(k int, field []byte, fixed bool) error) error {
	space := make([][]byte, 0, f.perLine+1)
	wasFixed, decimals := false, 0 // of the line and the field before
	for k := 0; k < count; {
		if _, err := t.skip(isBlankLine); err != nil {
			return err
		}
		line, err := t.nextLine()
		if err != nil {
			return err
		}
		want := min(f.perLine, count-k)
		t.filler -= min(len(line)+1, want*bytesPerEntry)
		fields, fixed := f.split(space, bytes.TrimRightFunc(line, isBlank), want)
		if len(fields) > 1 {
			decimals = afterPoint(fields[len(fields)-2])
		}
		if t.unterminated && len(t.unread) == 0 && !fixed && (wasFixed || len(fields) < want || afterPoint(line) < decimals) {
			return fail(t.line, ErrTruncated, "the last line is too short for %d numbers; copy the file again or, if it is whole, end it with a line break", want)
		}
		if len(fields) != want {
			return fail(t.line, ErrSyntax, "%s is not %d numbers, each %d wide; correct the counts on line 3 or the formats on line 4", excerpt(line), want, f.width)
		}
		for _, field := range fields {
			if err := use(k, field, fixed); err != nil {
				return err
			}
			k++
		}
		wasFixed, decimals = fixed, afterPoint(fields[want-1])
	}
	return nil
}

// split looks for count fields. Fortran's have a fixed width and may touch;
// other writers, SciPy among them, keep to blanks but not to the width.
func (f fortranFormat) split(space [][]byte, line []byte, count int) (fields [][]byte, fixed bool) {
	fields, fixed = space[:0], len(line) == count*f.width
	for k := 0; k < count && fixed; k++ {
		field := bytes.TrimLeft(line[k*f.width:][:f.width], " ")
		// Old compilers print the exponent +05 as " 05".
		if blank := bytes.IndexByte(field, ' '); blank > 0 && bytes.ContainsAny(field[blank-1:blank], "eEdD") {
			field = bytes.Replace(field, []byte(" "), []byte("+"), 1)
		}
		fields, fixed = append(fields, field), len(field) > 0 && !bytes.ContainsAny(field, " \t")
	}
	if !fixed {
		fields = splitFields(space[:0], line)
	}
	return fields, fixed
}

// checkPlain refuses a number of fixed width that Fortran would rescale, since
// writers in other languages mean it as it stands.
func (f fortranFormat) checkPlain(field []byte, line int) error {
	switch {
	case f.hasDecimals && bytes.IndexByte(field, '.') < 0:
		return fail(line, ErrSyntax, "%s has no decimal point, so the format on line 4 would move it; write the point, or give the format 0 decimals", excerpt(field))
	case f.isScaled && !bytes.ContainsAny(field[1:], "eEdDqQ+-"):
		return fail(line, ErrSyntax, "%s has no exponent, so the P in the format on line 4 would scale it; write the exponent, or remove the P", excerpt(field))
	}
	return nil
}
