package join_test

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/slicesolve/slicesolve/internal/dense/kernel"
	"github.com/slicesolve/slicesolve/internal/slicing/join"
	tp "github.com/slicesolve/slicesolve/internal/testproblem"
	"github.com/slicesolve/slicesolve/matrix"
)

func testStores[T matrix.Scalar](t *testing.T) {
	r, folder := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for _, store := range []join.Store[T]{&join.InMemory[T]{}, &join.OnDisk[T]{Folder: folder}} {
		var stored []kernel.Mat[T]
		for _, columns := range []int{3, 1, 12, 1, 2} {
			x := tp.Strided[T](r, 17, columns)
			stored = append(stored, x.Clone())
			if err := store.Append(t.Context(), x, false); err != nil {
				t.Fatal(err)
			}
			x.Zero()
			for _, index := range r.Perm(len(stored)) {
				got, err := store.Slice(index)
				if err != nil {
					t.Fatal(err)
				}
				tp.Near(t, "a stored slice", got, stored[index], 0)
			}
		}
		store.Close()
	}
	if left, err := os.ReadDir(folder); err != nil || len(left) > 0 {
		t.Errorf("the folder still holds %v, %v", left, err)
	}
}

func TestStoresKeepCopies(t *testing.T) { tp.Both(t, testStores[float64], testStores[complex128]) }

// The first slice is built in its place, and the second overlaps its own.
func TestSlicesMayBeBuiltInTheRoom(t *testing.T) {
	room := tp.Gaussian[float64](rand.New(rand.NewPCG(3, 4)), 17, 9)
	want := tp.Tabulate(17, 8, func(i, j int) float64 { return room.At(i, j+min(j/3, 1)) })
	store := join.InMemory[float64]{Room: room}
	if err := errors.Join(store.Append(t.Context(), room.ColRange(0, 3), false), store.Append(t.Context(), room.ColRange(4, 9), true)); err != nil {
		t.Fatal(err)
	}
	if tp.Near(t, "All", store.All(), want, 0); &store.Room.Data[0] != &room.Data[0] {
		t.Error("a room that was large enough has been replaced")
	}
}

func TestOnlyASliceThatOthersFollowNeedsTheDisk(t *testing.T) {
	store, x := join.OnDisk[float64]{Folder: filepath.Join(t.TempDir(), "absent")}, kernel.Identity[float64](2)
	defer store.Close()
	if err := store.Append(t.Context(), x, false); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("an earlier slice: got %v", err)
	}
	if err := store.Append(t.Context(), x, true); err != nil {
		t.Errorf("the last slice: got %v", err)
	}
}
