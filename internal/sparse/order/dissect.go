package order

import (
	"math"
	"sync"

	"github.com/slicesolve/slicesolve/internal/runtime/par"
)

// workspace is the scratch of one worker.
type workspace struct {
	levels                      levels
	refiner                     refiner
	coarsener                   coarsener
	stages                      []*stage
	best, trial, attempt        cut
	quotient                    quotient
	local, halo, index, sources []int32
}

// store holds the pieces of every second depth. A piece keeps to the
// positions of its vertices in the order and to the edges of its parent.
type store struct {
	graph
	label []int32
}

// piece is a subgraph that is yet to be ordered.
type piece struct {
	graph
	label   []int32 // its vertices in the whole graph
	first   int     // its place in the order
	total   int     // its weight
	depth   int
	top     bool // no separator lies above it
	texture texture
}

type dissection struct {
	whole  *graph
	order  []int32
	stores [2]store
	pool   *par.Pool
	stop   func() bool

	mutex sync.Mutex
	idle  []*workspace
}

// Dissect returns the rows in a nested dissection order, which is the same for
// any pool. It calls stop now and then, concurrently, and returns nil if that
// returns true; stop must stay true from then on.
func (p *Problem) Dissect(pool *par.Pool, stop func() bool) []int32 {
	d, root := p.newDissection(pool, stop)
	d.dissect(&root)
	if stop() {
		return nil
	}
	return p.expand(d.order)
}

func (p *Problem) newDissection(pool *par.Pool, stop func() bool) (*dissection, piece) {
	n := p.size()
	d := &dissection{whole: &p.graph, order: make([]int32, n), pool: pool, stop: stop}
	for i := range d.stores {
		d.stores[i] = store{graph{make([]int, 2*n), make([]int32, len(p.adjacent)), make([]int32, n)}, make([]int32, n)}
	}
	root := piece{graph: p.graph, label: d.stores[1].label, total: p.totalWeight(), top: true}
	for v := range root.label {
		root.label[v] = int32(v)
	}
	return d, root
}

func (d *dissection) borrow() *workspace {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if last := len(d.idle) - 1; last >= 0 {
		w := d.idle[last]
		d.idle = d.idle[:last]
		return w
	}
	return new(workspace)
}

func (d *dissection) release(w *workspace) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.idle = append(d.idle, w)
}

const (
	leafSize     = 96 // pieces up to this size are left to minimum degree
	maxDepth     = 64 // and so are those that lopsided cuts have put this deep
	parallelSize = 1000
)

func (d *dissection) dissect(p *piece) {
	if d.stop() {
		return
	}
	var w *workspace
	cost := math.Inf(1)
	if p.size() > leafSize && p.depth < maxDepth {
		w, cost = d.separate(p)
	} else {
		w = d.borrow()
	}
	if d.stop() {
		return
	}
	if math.IsInf(cost, 1) {
		d.orderLeaf(p, w)
		d.release(w)
		return
	}
	sizes := d.placeSeparator(p, w)
	var halves [2]piece
	halves[0] = d.extract(p, w, 0, sizes[0], p.first, p.start[0])
	halves[1] = d.extract(p, w, 1, sizes[1], p.first+sizes[0], halves[0].start[sizes[0]])
	d.release(w)
	if p.size() < parallelSize {
		d.dissect(&halves[0])
		d.dissect(&halves[1])
		return
	}
	d.pool.For(2, func(i int) { d.dissect(&halves[i]) })
}

// placeSeparator orders the separator w.best last, numbers each side in w.index and returns their sizes.
func (d *dissection) placeSeparator(p *piece, w *workspace) [2]int {
	w.index = resize(w.index, p.size())
	index, first, second := w.index, int32(0), int32(0)
	for v, s := range w.best.side {
		inFirst, inSecond := isOn(s, 0), isOn(s, 1)
		index[v] = first&-inFirst | second&-inSecond
		first, second = first+inFirst, second+inSecond
	}
	for i, v := range w.best.separator {
		index[v] = none
		d.order[p.first+int(first+second)+i] = p.label[v]
	}
	return [2]int{int(first), int(second)}
}

// extract copies out the n vertices on one side of w.best, to the places from
// first on in the order and from end on among the edges.
func (d *dissection) extract(p *piece, w *workspace, side uint8, n, first, end int) piece {
	to, index := &d.stores[p.depth%2], w.index
	half := piece{
		graph: graph{to.start[2*first:][:n+1], to.adjacent, to.weight[first:][:n]},
		label: to.label[first:][:n], first: first, total: w.best.weight[side],
		depth: p.depth + 1, top: p.top, texture: p.texture,
	}
	half.start[0] = end
	adjacent := to.adjacent
	for v, s := range w.best.side {
		if s != side {
			continue
		}
		for _, u := range p.neighbours(int32(v)) {
			if u = index[u]; u != none {
				adjacent[end] = u
				end++
			}
		}
		i := index[v]
		half.start[i+1], half.weight[i], half.label[i] = end, p.weight[v], p.label[v]
	}
	return half
}

// orderLeaf orders p by minimum degree, with the separators around it as the halo.
func (d *dissection) orderLeaf(p *piece, w *workspace) {
	if w.local == nil {
		w.local = filled(w.local, d.whole.size(), none)
	}
	w.halo = w.quotient.loadPart(d.whole, p.label, w.local, w.halo)
	order := d.order[p.first:][:p.size()]
	if w.quotient.eliminate(order, func(Cost) bool { return d.stop() }) {
		for k, v := range order {
			order[k] = p.label[v]
		}
	}
}
