package filters

import "math/cmplx"

// The tables are those of Winkelmann and Di Napoli, "Non-Linear Least-Squares
// Optimization of Rational Filters for the Solution of Interior Eigenvalue
// Problems", digit for digit: a first-quadrant pole and its printed coefficient.

// Gamma returns γ-SLiSe, which replaces the 16-pole Gauss filter where the
// subspace is about 1.5 times the number of eigenvalues.
func Gamma() Filter {
	return fromTable("gamma", [][2]complex128{
		{0.999687712591797 + 0.0117367635577924i, 0.006050012497458 - 0.000227036554136i},
		{0.991596517222374 + 0.093208856178882i, 0.021484299350510 - 0.003666847993474i},
		{0.903848148311606 + 0.327740045699974i, 0.055938387061383 - 0.032384567818443i},
		{0.440319857798568 + 0.732970137475905i, 0.054079510922005 - 0.122837701171251i},
	})
}

// Eta returns η-SLiSe, which replaces the 16-pole Elliptic filter where the
// subspace has no vectors to spare.
func Eta() Filter {
	return fromTable("eta", [][2]complex128{
		{0.999986323489133 + 0.002453510792541i, 0.00110213725846833 - 7.98515806042e-6i},
		{0.999401600189637 + 0.024159213959740i, 0.00768847889630669 - 0.000333793441122i},
		{0.983469964312691 + 0.160816338804574i, 0.04592568742949140 - 0.008858565519222i},
		{0.628559997051189 + 0.718255201795431i, 0.11139119375850727 - 0.147357486573937i},
	})
}

// Zeta returns ζ-SLiSe, a steeper η-SLiSe whose peaks outside do not fall off.
func Zeta() Filter {
	return fromTable("zeta", [][2]complex128{
		{0.999517437449349 + 0.0011346403206723i, 0.000600799688893 - 0.0001380523176106i},
		{0.996122208058289 + 0.0169588203859498i, 0.006148402177611 - 0.0012349951550185i},
		{0.971590779276380 + 0.1314326323772290i, 0.039288214664051 - 0.0095779819369782i},
		{0.632009932807876 + 0.6589465004506030i, 0.111997418650841 - 0.1454789177402232i},
	})
}

// Kappa returns κ-SLiSe, whose poles are no nearer the real axis than those
// of the 16-pole Elliptic filter, for Krylov solvers.
func Kappa() Filter {
	return fromTable("kappa", [][2]complex128{
		{0.999997864241235 + 0.002199301304944i, 0.000920693720425 - 2.62225614322e-6i},
		{0.999817083735386 + 0.019255687759249i, 0.006309876577596 - 0.000106451402529i},
		{0.993359173161426 + 0.135785991680408i, 0.040771709455088 - 0.003927802442013i},
		{0.694622923894908 + 0.732441949783473i, 0.135841041422952 - 0.150283641573960i},
	})
}

// fromTable mirrors the rows into the second quadrant. The printed
// coefficient belongs to the mirrored pole, not to the one printed beside it.
func fromTable(name string, rows [][2]complex128) Filter {
	f := Filter{Name: name}
	for _, row := range rows {
		pole, printed := row[0], row[1]
		f.Poles = append(f.Poles, pole, -cmplx.Conj(pole))
		f.Coefficients = append(f.Coefficients, -cmplx.Conj(printed), printed)
	}
	return f
}
