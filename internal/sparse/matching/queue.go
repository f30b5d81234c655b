package matching

// queue is a binary heap of columns, nearest first. container/heap would allocate for each item.
type queue []item

type item struct {
	distance float64
	age      int32 // breaks ties, so that a search among equal entries goes breadth first
	column   int32
}

func (a item) before(b item) bool {
	return a.distance < b.distance || a.distance == b.distance && a.age < b.age
}

func (q *queue) push(x item) {
	h := append(*q, x)
	for i := len(h) - 1; i > 0 && h[i].before(h[(i-1)/2]); i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *queue) pop() item {
	h, last := *q, len(*q)-1
	first := h[0]
	h[0], h = h[last], h[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(h[i]) {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	*q = h
	return first
}
