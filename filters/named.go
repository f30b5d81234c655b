package filters

import (
	"strconv"
	"strings"
)

// tablePoles is the size of every table, and the default size of a family.
const tablePoles = 16

// catalogue lists the named filters: each is a table or a family.
var catalogue = []struct {
	name   string
	table  func() Filter
	family func(poles int) (Filter, error)
}{
	{name: "gamma", table: Gamma},
	{name: "eta", table: Eta},
	{name: "zeta", table: Zeta},
	{name: "kappa", table: Kappa},
	{name: "gauss", family: Gauss},
	{name: "trapezoid", family: Trapezoid},
	{name: "elliptic", family: Elliptic},
}

// Names returns the names that [Named] knows.
func Names() []string {
	names := make([]string, len(catalogue))
	for i, entry := range catalogue {
		names[i] = entry.name
	}
	return names
}

// Named returns the 16-pole filter with one of the [Names]. The families
// gauss, trapezoid and elliptic take another number of poles as in "gauss:24".
func Named(name string) (Filter, error) {
	base, count, sized := strings.Cut(strings.ToLower(name), ":")
	for _, entry := range catalogue {
		if entry.name != base {
			continue
		}
		poles := tablePoles
		if sized {
			var err error
			if poles, err = strconv.Atoi(count); err != nil {
				return Filter{}, invalid("%q in %q is not a number of poles", count, name)
			}
		}
		switch {
		case entry.table != nil && poles == tablePoles:
			return entry.table(), nil
		case entry.table != nil:
			return Filter{}, invalid("%s is a table of %d poles; gauss, trapezoid and elliptic come in other sizes", base, tablePoles)
		}
		f, err := entry.family(poles)
		if err == nil && poles != tablePoles {
			f.Name += ":" + strconv.Itoa(poles)
		}
		return f, err
	}
	return Filter{}, invalid("no filter is named %q; the names are %s", name, strings.Join(Names(), ", "))
}
