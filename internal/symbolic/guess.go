package symbolic

import "github.com/slicesolve/slicesolve/internal/order"

// Guess estimates the Entries and Flops of Analyze from a few linear passes,
// usually within a factor of 2 and 4. It peels off the rows that cause no
// fill to speak of, takes a breadth-first level of each remaining component as
// its top separator, and extrapolates to the smaller ones.
func Guess(start []int, columns []int32) (entries, flops float64) {
	n := len(start) - 1
	if n <= 0 {
		return 0, 0
	}
	s := survey{pattern: pattern{start: start, columns: columns}, degree: make([]int32, n), seen: make([]int32, n)}
	s.queue = make([]int32, 0, n)
	dense := s.peel()
	for v := range int32(n) {
		if s.seen[v] == 0 {
			e, f := s.component(v)
			entries, flops = entries+e, flops+f
		}
	}
	e, f := frontCost(float64(dense), 0)
	// L holds at least the lower triangle, and flops are least when columns are equal.
	entries = max(entries+e, float64(start[n]-start[0]+n)/2)
	return entries, max(flops+f, entries*entries/float64(n)-float64(n))
}

// survey is the state of Guess.
type survey struct {
	pattern
	degree []int32 // among the rows that are left
	seen   []int32 // the last search that reached a row, or removed
	queue  []int32
}

const removed = 3

// peel removes the dense rows, which it counts, and all hanging trees.
func (s *survey) peel() (dense int) {
	limit := order.DenseLimit(s.start)
	queue := s.queue
	for v := range int32(len(s.degree)) {
		for _, u := range s.row(v) {
			if u != v {
				s.degree[v]++
			}
		}
		if int(s.degree[v]) > limit {
			dense++
		} else if s.degree[v] > 1 {
			continue
		}
		s.seen[v] = removed
		queue = append(queue, v)
	}
	for i := 0; i < len(queue); i++ {
		for _, u := range s.row(queue[i]) {
			if s.degree[u]--; s.degree[u] <= 1 && s.seen[u] != removed {
				s.seen[u] = removed
				queue = append(queue, u)
			}
		}
	}
	return dense
}

// search visits the component of root and returns it with the start of each level.
func (s *survey) search(root, mark int32) (queue []int32, levels []int) {
	queue = append(s.queue, root)
	s.seen[root] = mark
	for at := 0; at < len(queue); {
		levels = append(levels, at)
		for end := len(queue); at < end; at++ {
			for _, u := range s.row(queue[at]) {
				if s.seen[u] < mark {
					s.seen[u] = mark
					queue = append(queue, u)
				}
			}
		}
	}
	return queue, append(levels, len(queue))
}

func (s *survey) component(root int32) (entries, flops float64) {
	queue, _ := s.search(root, 1)
	queue, levels := s.search(queue[len(queue)-1], 2)
	middle := 0
	for levels[middle+1] <= len(queue)/2 {
		middle++
	}
	n, width := float64(len(queue)), float64(levels[middle+1]-levels[middle])
	return 7*width*width + 10*n, 7 * width * width * width
}
