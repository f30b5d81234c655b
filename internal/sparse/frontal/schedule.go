// Package frontal is the numeric half of the sparse direct solver: a supernodal multifrontal
// factorization of A − zB or of a general matrix with threshold pivoting, its inertia or determinant,
// and solves with panels of vectors.
//
// Matrices come already permuted to the order of their symbolic.Tree.
package frontal

import (
	"cmp"
	"slices"

	"github.com/slicesolve/slicesolve/internal/sparse/symbolic"
)

// Schedule divides an elimination tree into tasks that share no node, and the top nodes above them.
// It serves every shift and is safe for concurrent use.
type Schedule struct {
	tree         *symbolic.Tree
	children     []int32 // of node i: children[childStart[i]:childStart[i+1]]
	childStart   []int32
	parity       []uint8 // of a node's depth
	tasks        []task  // dearest first
	top          []int32 // in postorder
	isTop        []bool
	branches     []branch
	branchOf     []int   // by node of top
	roots        fork    // the branches and tasks with nothing above
	original     []int32 // the row that each ghost copies
	largestFront int
	frontEntries float64
}

// task is a range of nodes that makes up whole subtrees.
type task struct {
	nodeRange
	cost    float64
	entries int
	ghosts
	// twigs are ranges of whole subtrees within it, ascending. Once a back substitution has done the
	// other nodes, they are independent, and small enough for workers to end together.
	twigs []nodeRange
}

type nodeRange struct{ first, end int32 }

// NewSchedule plans for the given number of workers.
func NewSchedule(tree *symbolic.Tree, workers int) *Schedule {
	nodes := tree.Nodes
	s := &Schedule{tree: tree, childStart: make([]int32, len(nodes)+2), parity: make([]uint8, len(nodes)), isTop: make([]bool, len(nodes))}
	cost, total := make([]float64, len(nodes)), 0.0 // of subtrees
	for i, node := range nodes {
		size, front := float64(node.Size), float64(int(node.Size)+len(node.Rows))
		s.largestFront = max(s.largestFront, int(front))
		own := size * (front - size/2) * (front + 400) // arithmetic, and the traffic of solves
		cost[i] += own
		total += own
		if node.Parent >= 0 {
			cost[node.Parent] += cost[i]
			s.childStart[node.Parent+2]++
		}
	}
	for i := 2; i < len(s.childStart); i++ {
		s.childStart[i] += s.childStart[i-1]
	}
	s.children = make([]int32, len(nodes))
	for i, node := range nodes {
		if node.Parent >= 0 {
			s.children[s.childStart[node.Parent+1]] = int32(i)
			s.childStart[node.Parent+1]++
		}
	}
	for i, node := range slices.Backward(nodes) {
		if node.Parent >= 0 {
			s.parity[i] = 1 - s.parity[node.Parent]
		}
	}
	s.divide(cost, s.taskLimit(cost, total, workers))
	for i := 0; len(s.top) > 0 && i < len(s.tasks); i++ {
		s.findTwigs(&s.tasks[i], cost)
	}
	s.findBranches()
	s.measureFronts()
	return s
}

// taskLimit returns the most that a task may cost. Small tasks end together, but each has its ghosts to keep.
func (s *Schedule) taskLimit(cost []float64, total float64, workers int) (limit float64) {
	const entriesPerGhost, entriesPerRow = 30, 60 // that take a solve as long
	nodes := s.tree.Nodes
	affordable := 0.05 * float64(s.tree.Entries+entriesPerRow*int64(len(s.tree.Order))) / entriesPerGhost
	for tasks := 8 * workers; workers > 1; tasks /= 2 {
		limit = max(total/float64(tasks), 1e7)
		smallOnTop, ghosts := 0, 0
		for i, node := range nodes {
			if cost[i] > limit && int(node.Size)+len(node.Rows) < 200 {
				smallOnTop++
			}
			if node.Parent >= 0 && cost[node.Parent] > limit && cost[i] > limit/8 {
				ghosts += len(node.Rows)
			}
		}
		// A long chain of small fronts, as a narrow band gives, has nothing for workers to share.
		chain := smallOnTop > 16*workers+len(nodes)/16
		if coarsest := tasks <= 2*workers; chain && coarsest {
			break
		} else if !chain && (coarsest || float64(ghosts) <= affordable) {
			return limit
		}
	}
	return 2 * total
}

func (s *Schedule) childrenOf(node int32) []int32 {
	return s.children[s.childStart[node]:s.childStart[node+1]]
}

// leaves reports whether a node's front outlives the task or top node that makes it.
func (s *Schedule) leaves(node int32) bool {
	parent := s.tree.Nodes[node].Parent
	return s.isTop[node] || parent >= 0 && s.isTop[parent]
}

// divide makes top nodes of those whose subtree costs more than limit, and packs the rest into tasks.
func (s *Schedule) divide(cost []float64, limit float64) {
	nodes := s.tree.Nodes
	var open task
	closeAt := func(end int32) {
		if open.end = end; end > open.first {
			slices.Sort(open.boundary)
			open.ghosts = s.newGhosts(slices.Compact(open.boundary))
			s.tasks = append(s.tasks, open)
		}
		open = task{nodeRange: nodeRange{first: end}}
	}
	for index, node := range nodes {
		i := int32(index)
		if cost[i] > limit {
			closeAt(i)
			s.isTop[i], s.top, open.first = true, append(s.top, i), i+1
			continue
		}
		open.entries += int(node.Size) * (int(node.Size) + len(node.Rows))
		if node.Parent < 0 || cost[node.Parent] > limit {
			open.boundary = append(open.boundary, node.Rows...)
			if open.cost += cost[i]; open.cost > limit/4 {
				closeAt(i + 1)
			}
		}
	}
	closeAt(int32(len(nodes)))
	slices.SortStableFunc(s.tasks, func(a, b task) int { return cmp.Compare(b.cost, a.cost) })
}

func (s *Schedule) findTwigs(t *task, cost []float64) {
	limit, first, packed := t.cost/3, t.first, 0.0
	closeAt := func(end int32) {
		if end > first {
			t.twigs = append(t.twigs, nodeRange{first, end})
		}
		first, packed = end, 0
	}
	for i := t.first; i < t.end; i++ {
		if parent := s.tree.Nodes[i].Parent; cost[i] > limit {
			closeAt(i)
			first++
		} else if parent < 0 || cost[parent] > limit {
			if packed += cost[i]; packed > limit/2 {
				closeAt(i + 1)
			}
		}
	}
	closeAt(t.end)
}

// measureFronts finds the most entries that live fronts hold during a walk in postorder.
func (s *Schedule) measureFronts() {
	entries := func(i int32) float64 {
		front := float64(int(s.tree.Nodes[i].Size) + len(s.tree.Nodes[i].Rows))
		return front * front
	}
	live := 0.0
	for i := range int32(len(s.tree.Nodes)) {
		live += entries(i)
		s.frontEntries = max(s.frontEntries, live)
		for _, child := range s.childrenOf(i) {
			live -= entries(child)
		}
		if s.tree.Nodes[i].Parent < 0 {
			live -= entries(i)
		}
	}
}

// FrontEntries estimates the scalars of scratch that one worker's factorization needs at its peak.
func (s *Schedule) FrontEntries() float64 { return s.frontEntries }
