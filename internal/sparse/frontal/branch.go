package frontal

import "slices"

// ghosts are the private copies that a solve keeps of the rows above a task or a branch, so that
// no two of those write the same row. They are numbered from n + firstGhost.
type ghosts struct {
	boundary   []int32 // the rows copied, ascending
	firstGhost int
}

func (s *Schedule) newGhosts(boundary []int32) ghosts {
	first := len(s.original)
	s.original = append(s.original, boundary...)
	return ghosts{boundary, first}
}

// fork is what a solve runs side by side: some branches with all below them, and some tasks.
type fork struct{ branches, tasks []int }

// branch is a chain of top nodes with no other top node below any but the first.
type branch struct {
	first, end int // in Schedule.top
	below      fork
	ghosts
	incoming []ghostRun // the ghosts of its own rows
}

// ghostRun is consecutive ghosts of consecutive rows.
type ghostRun struct{ ghost, row, length int }

// findBranches groups the top nodes. In postorder, a node's only top child is the top node before it.
func (s *Schedule) findBranches() {
	nodes := s.tree.Nodes
	var open []int // branches whose parents are yet to come
	parentOf := func(b int) int32 { return nodes[s.top[s.branches[b].end-1]].Parent }
	s.branchOf = make([]int, len(s.top))
	for k, node := range s.top {
		first := len(open)
		for first > 0 && parentOf(open[first-1]) == node {
			first--
		}
		if len(open)-first != 1 {
			s.branches = append(s.branches, branch{first: k, below: fork{branches: slices.Clone(open[first:])}})
			open = append(open[:first], len(s.branches)-1)
		}
		s.branchOf[k] = len(s.branches) - 1
		s.branches[s.branchOf[k]].end = k + 1
	}
	s.roots.branches = open
	for i, t := range s.tasks {
		// The next top node is the lowest that any of the task's subtrees hangs from, if one does.
		above := &s.roots
		if k, _ := slices.BinarySearch(s.top, t.end); len(t.boundary) > 0 {
			above = &s.branches[s.branchOf[k]].below
		}
		above.tasks = append(above.tasks, i)
	}
	for i := range s.branches {
		b := &s.branches[i]
		b.ghosts = s.newGhosts(nodes[s.top[b.end-1]].Rows)
	}
	for ghost, row := range s.original {
		k, _ := slices.BinarySearchFunc(s.top, row, func(node, row int32) int { return int(nodes[node].First + nodes[node].Size - 1 - row) })
		b := &s.branches[s.branchOf[k]]
		if last := len(b.incoming) - 1; last >= 0 && b.incoming[last].ghost+b.incoming[last].length == ghost && s.original[ghost-1] == row-1 {
			b.incoming[last].length++
		} else {
			b.incoming = append(b.incoming, ghostRun{ghost, int(row), 1})
		}
	}
}
