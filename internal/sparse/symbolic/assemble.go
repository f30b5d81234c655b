package symbolic

import "github.com/slicesolve/slicesolve/internal/sparse/order"

// assemble numbers the pivots and lists the rows of each supernode. It returns nil on cancellation.
func (a *pattern) assemble(e *elimination, s *supernodes) *Tree {
	if a.cancelled() {
		return nil
	}
	t := &Tree{Nodes: make([]Node, len(s.size))}
	first := int32(0)
	for i, size := range s.size {
		t.Nodes[i] = Node{First: first, Size: size, Parent: s.parent[i]}
		first += size
	}
	owner := make([]int32, len(e.order))
	for j, v := range e.order {
		owner[v] = s.of[j]
	}
	if !a.numberPivots(t, e.order, s.of, owner) || !a.listRows(t, s, owner) {
		return nil
	}
	for _, node := range t.Nodes {
		size, rows := int64(node.Size), int64(len(node.Rows))
		t.Entries += size*rows + size*(size+1)/2
		t.Flops += order.FrontCost(int(size), int(rows)).Flops
	}
	return t
}

// numberPivots orders the pivots of each supernode by the first descendant
// that touches them, so that those of one subtree form few runs.
func (a *pattern) numberPivots(t *Tree, columns, of, owner []int32) bool {
	t.Order = make([]int32, len(columns))
	next := make([]int32, len(t.Nodes))
	for i, node := range t.Nodes {
		next[i] = node.First
	}
	placed := make([]bool, len(columns))
	place := func(v int32) {
		placed[v] = true
		t.Order[next[owner[v]]] = v
		next[owner[v]]++
	}
	for j, v := range columns {
		if a.cancelledAt(int32(j)) {
			return false
		}
		if !placed[v] {
			place(v)
		}
		for _, u := range a.row(v) {
			if !placed[u] && owner[u] != of[j] {
				place(u)
			}
		}
	}
	return true
}

// listRows adds each row, in ascending order, to the supernodes on the paths
// from its entries up to its own.
func (a *pattern) listRows(t *Tree, s *supernodes, owner []int32) bool {
	type cursor struct {
		end          int
		last, parent int32
	}
	cursors := make([]cursor, len(t.Nodes))
	total := 0
	for i, bound := range s.rows {
		cursors[i] = cursor{total, none, s.parent[i]}
		total += int(bound)
	}
	rows := make([]int32, total)
	for k := range int32(len(t.Order)) {
		if a.cancelledAt(k) {
			return false
		}
		v := t.Order[k]
		own := owner[v]
		for _, u := range a.row(v) {
			for i := owner[u]; i < own && cursors[i].last != k; i = cursors[i].parent {
				c := &cursors[i]
				rows[c.end] = k
				c.end++
				c.last = k
			}
		}
	}
	begin := 0
	for i, c := range cursors {
		t.Nodes[i].Rows = rows[begin:c.end:c.end]
		begin += int(s.rows[i])
	}
	return true
}
