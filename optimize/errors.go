package optimize

import (
	"errors"
	"fmt"
)

var (
	// ErrInvalid marks weights or options that make no sense.
	ErrInvalid = errors.New("invalid filter design")
	// ErrRealPole marks a design that drove a pole onto the real axis, where
	// a shifted system can be singular.
	ErrRealPole = errors.New("a pole was driven onto the real axis")
)

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}
