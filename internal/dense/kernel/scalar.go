// Package kernel holds the dense and sparse products that all the arithmetic runs on,
// in AVX-512, AVX2 and portable Go. It is the only package that knows how a scalar is laid out.
//
// The environment variable SLICESOLVE_KERNEL (avx2 or portable) selects a lesser kernel than the best.
package kernel

import (
	"math"
	"unsafe"
)

//go:generate go run ./gen

// Scalar is any element type of the kernels.
type Scalar interface {
	float32 | float64 | complex64 | complex128
}

// Kinds of Scalar, in the order of the assembly's tables.
const (
	kindFloat32 = iota
	kindFloat64
	kindComplex64
	kindComplex128
)

// kindOf folds to a constant wherever float64 and complex64 differ in alignment.
func kindOf[T Scalar]() int {
	var x T
	switch {
	case unsafe.Sizeof(x) == 4:
		return kindFloat32
	case unsafe.Sizeof(x) == 16:
		return kindComplex128
	case unsafe.Alignof(x) == 8:
		return kindFloat64
	}
	return kindComplex64
}

// The build fails here on platforms where they do not: those with 32-bit words.
var _ [unsafe.Alignof(float64(0)) - 8]struct{}

// Size returns the bytes in a T.
func Size[T any]() int {
	var x T
	return int(unsafe.Sizeof(x))
}

// IsComplex reports whether T is a complex type.
func IsComplex[T Scalar]() bool {
	var x T
	return unsafe.Sizeof(x) != unsafe.Alignof(x)
}

// IsSingle reports whether T has single precision.
func IsSingle[T Scalar]() bool {
	var x T
	return unsafe.Alignof(x) == 4
}

// Re returns the real part of x.
func Re[T Scalar](x T) float64 {
	if unsafe.Alignof(x) == 4 {
		return float64(*(*float32)(unsafe.Pointer(&x)))
	}
	return *(*float64)(unsafe.Pointer(&x))
}

// Im returns the imaginary part of x.
func Im[T Scalar](x T) float64 {
	if unsafe.Sizeof(x) == unsafe.Alignof(x) {
		return 0
	}
	if unsafe.Alignof(x) == 4 {
		return float64(*(*float32)(unsafe.Add(unsafe.Pointer(&x), 4)))
	}
	return *(*float64)(unsafe.Add(unsafe.Pointer(&x), 8))
}

// Make returns re + i·im as a T. A real T drops im.
func Make[T Scalar](re, im float64) (x T) {
	p := unsafe.Pointer(&x)
	if unsafe.Alignof(x) == 4 {
		*(*float32)(p) = float32(re)
		if unsafe.Sizeof(x) == 8 {
			*(*float32)(unsafe.Add(p, 4)) = float32(im)
		}
	} else {
		*(*float64)(p) = re
		if unsafe.Sizeof(x) == 16 {
			*(*float64)(unsafe.Add(p, 8)) = im
		}
	}
	return x
}

// Conj returns the complex conjugate of x.
func Conj[T Scalar](x T) T {
	if unsafe.Sizeof(x) == 16 {
		im := (*float64)(unsafe.Add(unsafe.Pointer(&x), 8))
		*im = -*im
	} else if unsafe.Sizeof(x) != unsafe.Alignof(x) {
		im := (*float32)(unsafe.Add(unsafe.Pointer(&x), 4))
		*im = -*im
	}
	return x
}

// Complex returns x as a complex128.
func Complex[T Scalar](x T) complex128 { return complex(Re(x), Im(x)) }

// FromComplex returns z as a T. A real T drops the imaginary part.
func FromComplex[T Scalar](z complex128) T { return Make[T](real(z), imag(z)) }

// Abs returns the modulus of x.
func Abs[T Scalar](x T) float64 {
	if IsComplex[T]() {
		return math.Hypot(Re(x), Im(x))
	}
	return math.Abs(Re(x))
}

// Modulus is a faster Abs, for an x whose square is in range.
func Modulus[T Scalar](x T) float64 {
	if unsafe.Sizeof(x) == unsafe.Alignof(x) {
		return math.Abs(Re(x))
	}
	return math.Sqrt(Abs2(x))
}

// Abs2 returns the squared modulus of x.
func Abs2[T Scalar](x T) float64 {
	re, im := Re(x), Im(x)
	return re*re + im*im
}

// View returns the memory of x as a slice of another type, such as complex numbers as their parts.
func View[To, From any](x []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*Size[From]()/Size[To]())
}

// Convert sets dst to src times scale, changing the precision. Both are real or both complex.
func Convert[To, From Scalar](dst []To, src []From, scale float64) {
	switch {
	case IsSingle[To]() == IsSingle[From]():
		Scale(dst[:len(src)], scale, View[To](src))
	case IsSingle[To]():
		convert(View[float32](dst), View[float64](src), scale)
	default:
		convert(View[float64](dst), View[float32](src), scale)
	}
}

func convert[To, From float32 | float64](dst []To, src []From, scale float64) {
	dst = dst[:len(src)]
	for i, x := range src {
		dst[i] = To(scale * float64(x))
	}
}
