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
