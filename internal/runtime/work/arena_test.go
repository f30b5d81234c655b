package work

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArenaBuffersNeverOverlapAndAllComeBack(t *testing.T) {
	a, r := &Arena{}, rand.New(rand.NewPCG(1, 2))
	defer a.Close()
	var held [][]int32
	for step := range int32(400) {
		buffer := Get[int32](a, 1+r.IntN(40_000))
		for i := range buffer {
			buffer[i] = step
		}
		for held = append(held, buffer); len(held) > 20 || step == 399 && len(held) > 0; {
			k := r.IntN(len(held))
			if slices.Min(held[k]) != slices.Max(held[k]) {
				t.Fatal("a buffer was overwritten")
			}
			Put(a, held[k])
			held = slices.Delete(held, k, k+1)
		}
	}
	if first := a.regions[0]; len(a.regions) != 1 || !slices.Equal(first.free, []span{{0, len(first.memory)}}) {
		t.Errorf("%d regions; free: %v", len(a.regions), first.free)
	}
}

func TestReachedCoversTheMostThatWasHeld(t *testing.T) {
	const megabyte = 1 << 20
	var a Arena
	defer a.Close()
	first, second := Get[float64](&a, megabyte), Get[float64](&a, megabyte)
	Put(&a, first, second)
	Put(&a, Get[float64](&a, megabyte))
	if got := a.Reached(); got != 16*megabyte {
		t.Errorf("two buffers of 8 MiB reached %d bytes", got)
	}
}
