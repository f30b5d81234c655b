package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/slicesolve/slicesolve/internal/front/pencil"
	"github.com/slicesolve/slicesolve/internal/io/files"
	"github.com/slicesolve/slicesolve/matrix"
	"github.com/slicesolve/slicesolve/matrix/market"
)

// interruptibly returns early if the context ends first: a read from a pipe or terminal cannot be cancelled.
func interruptibly[T any](ctx context.Context, read func() (T, error)) func() (T, error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = read()
		done <- err
	}()
	return func() (none T, _ error) {
		select {
		case err := <-done:
			return value, err
		case <-ctx.Done():
			return none, ctx.Err()
		}
	}
}

// standardInput names a reader in error messages.
type standardInput struct{ io.Reader }

func (standardInput) Name() string { return "standard input" }

// readPencil reads A and, unless its path is empty, B. The path "-" is standard input.
func readPencil(cmd *cobra.Command, aPath, bPath string) (p pencil.Pencil, err error) {
	if aPath == "-" && bPath == "-" {
		return p, errors.New("only one of the matrices can come from standard input")
	}
	start := func(path string, optional bool) func() (matrix.Any, error) {
		return interruptibly(cmd.Context(), func() (matrix.Any, error) {
			switch {
			case path == "" && optional:
				return nil, nil
			case path == "-":
				return market.Read(standardInput{cmd.InOrStdin()})
			}
			return market.ReadFile(path)
		})
	}
	waitA, waitB := start(aPath, false), start(bPath, true)
	a, err := waitA()
	if errors.Is(err, matrix.ErrNotSquare) {
		err = fmt.Errorf("%w\nFor the singular values of a rectangular matrix, use slicesolve svd", err)
	}
	if err != nil {
		return p, pointToRegion(err)
	}
	b, err := waitB()
	return pencil.Pair(a, b), pointToRegion(err)
}

// pointToRegion names the commands that take a matrix which was refused as not Hermitian.
func pointToRegion(err error) error {
	if errors.Is(err, matrix.ErrNotHermitian) {
		return fmt.Errorf("%w\nIf it is meant not to be Hermitian, use slicesolve region for its eigenvalues, or slicesolve svd for its singular values", err)
	}
	return err
}

// readVectors reads a dense array, which errors call by the given name.
func readVectors[T matrix.Scalar](ctx context.Context, name, path string) (vectors[T], error) {
	return interruptibly(ctx, func() (v vectors[T], _ error) {
		file, err := os.Open(path)
		if err != nil {
			return v, fmt.Errorf("%s: %w", name, err)
		}
		defer file.Close()
		v.rows, v.columns, v.data, err = market.ReadArray[T](files.File{Context: ctx, Handle: file})
		return v, err
	})()
}

// readInfluence reads the file of --influence, which is not empty.
func readInfluence[T matrix.Scalar](ctx context.Context, path string) (vectors[T], error) {
	r, err := readVectors[T](ctx, "influence matrix", path)
	if err == nil && len(r.data) == 0 {
		err = fmt.Errorf("%s is %d × %d; give a column for each direction and a row for each unknown", path, r.rows, r.columns)
	}
	return r, err
}
