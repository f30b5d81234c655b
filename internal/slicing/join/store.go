package join

import (
	"context"
	"fmt"
	"os"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/dense/tall"
	"github.com/slicesolve/slicesolve/internal/runtime/hugepage"
	"github.com/slicesolve/slicesolve/matrix"
)

// Store keeps the slices that have been joined.
type Store[T matrix.Scalar] interface {
	// Append stores a copy of x. last says that nothing will be appended after it.
	Append(ctx context.Context, x kernel.Mat[T], last bool) error
	// Slice returns what the index-th Append stored. It is valid until the next call.
	Slice(index int) (kernel.Mat[T], error)
	Close()
}

// InMemory is a Store that lays the slices side by side in one matrix on the heap.
type InMemory[T matrix.Scalar] struct {
	// Room is replaced when it is full. A slice may be built in it, at or to the right of its final place.
	Room kernel.Mat[T]

	edges []int // of the slices after the first
	used  int
}

// Lasting returns a matrix on the heap, with arbitrary contents.
func Lasting[T matrix.Scalar](rows, columns int) kernel.Mat[T] {
	return kernel.Shape(hugepage.Uncleared[T](rows*columns), rows, columns)
}

func (m *InMemory[T]) Append(ctx context.Context, x kernel.Mat[T], _ bool) error {
	if need := m.used + x.Cols; need > m.Room.Cols {
		larger := Lasting[T](x.Rows, need+m.used/4)
		if m.used > 0 {
			tall.Copy(ctx, larger.ColRange(0, m.used), m.All())
		}
		m.Room = larger
	}
	if place := m.Room.ColRange(m.used, m.used+x.Cols); &place.Data[0] != &x.Data[0] {
		tall.Copy(ctx, place, x)
	}
	m.edges, m.used = append(m.edges, m.used), m.used+x.Cols
	return nil
}

func (m *InMemory[T]) Slice(index int) (kernel.Mat[T], error) {
	end := m.used
	if index+1 < len(m.edges) {
		end = m.edges[index+1]
	}
	return m.Room.ColRange(m.edges[index], end), nil
}

// All returns every column stored.
func (m *InMemory[T]) All() kernel.Mat[T] { return m.Room.ColRange(0, m.used) }

func (m *InMemory[T]) Close() {}

// OnDisk is a Store that keeps the slices in a temporary file, and one at a time in memory.
type OnDisk[T matrix.Scalar] struct {
	// Folder holds the file. Empty means the system's temporary folder.
	Folder string

	file    *os.File
	rows    int
	offsets []int64 // of each slice, and of the end
	buffer  []T
}

func (d *OnDisk[T]) Append(_ context.Context, x kernel.Mat[T], last bool) (err error) {
	if last {
		return nil
	}
	if d.file == nil {
		if d.file, err = os.CreateTemp(d.Folder, ".slicesolve-*"); err != nil {
			return fmt.Errorf("keeping earlier slices: %w", err)
		}
		_ = os.Remove(d.file.Name()) // where an open file can be removed, even a crash leaves nothing
		d.rows, d.offsets = x.Rows, []int64{0}
	}
	packed := d.shaped(x.Rows, x.Cols)
	kernel.Copy(packed, x)
	written, err := d.file.Write(kernel.View[byte](packed.Data))
	if err != nil {
		return fmt.Errorf("keeping earlier slices: %w", err)
	}
	d.offsets = append(d.offsets, d.offsets[len(d.offsets)-1]+int64(written))
	return nil
}

func (d *OnDisk[T]) Slice(index int) (kernel.Mat[T], error) {
	x := d.shaped(d.rows, int(d.offsets[index+1]-d.offsets[index])/kernel.Size[T]()/d.rows)
	_, err := d.file.ReadAt(kernel.View[byte](x.Data), d.offsets[index])
	return x, err
}

func (d *OnDisk[T]) shaped(rows, columns int) kernel.Mat[T] {
	if len(d.buffer) < rows*columns {
		d.buffer = hugepage.Uncleared[T](rows * columns)
	}
	return kernel.Shape(d.buffer, rows, columns)
}

// Close removes the file.
func (d *OnDisk[T]) Close() {
	if d.file != nil {
		_ = d.file.Close()
		_ = os.Remove(d.file.Name())
	}
}
