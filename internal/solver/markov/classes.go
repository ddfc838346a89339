package markov

// closedClasses finds the strongly connected sets of a graph that no edge
// leaves, by Tarjan's method. It numbers them from 0, and gives other nodes -1.
// The edges of a node lead to offset plus each of to.
func closedClasses(n int, edges func(node int32) (to []int32, offset int32)) (class []int32, count int) {
	type frame struct{ node, edge int32 }
	const open = -2
	order, low, leaks := make([]int32, n), make([]int32, n), make([]bool, n)
	class = make([]int32, n)
	var (
		path    []frame
		pending []int32
		visited int32
	)
	enter := func(node int32) {
		visited++
		order[node], low[node], class[node] = visited, visited, open
		path, pending = append(path, frame{node, 0}), append(pending, node)
	}
	for root := range int32(n) {
		if order[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			node := top.node
			to, offset := edges(node)
			for ; int(top.edge) < len(to) && order[to[top.edge]+offset] != 0; top.edge++ {
				if other := to[top.edge] + offset; class[other] == open {
					low[node] = min(low[node], low[other])
				} else {
					leaks[node] = true
				}
			}
			if int(top.edge) < len(to) {
				enter(to[top.edge] + offset) // the edge is looked at again on the way back
				continue
			}
			path = path[:len(path)-1]
			if low[node] != order[node] {
				continue
			}
			first, label := len(pending), int32(count)
			for first == len(pending) || pending[first] != node {
				if first--; leaks[pending[first]] {
					label = -1
				}
			}
			for _, member := range pending[first:] {
				class[member] = label
			}
			if pending = pending[:first]; label >= 0 {
				count++
			}
		}
	}
	return class, count
}

// Classes returns the recurrent class of each state, from 0, or -1 for a state
// that is left for good.
func (c *Chain) Classes() (class []int32, count int) {
	return closedClasses(c.Len(), func(state int32) ([]int32, int32) {
		to, _ := c.row(int(state))
		return to, 0
	})
}

// traps returns the smallest sets of states that no action leaves.
func (p *Process) traps() (class []int32, count int) {
	n := int32(len(p.Menus))
	class, count = closedClasses(int(n)+p.Rows.Len(), func(node int32) ([]int32, int32) {
		if node < n {
			m := p.Menus[node]
			return p.Row[m.First:m.End], n + m.Base
		}
		to, _ := p.Rows.Row(int(node - n))
		return to, 0
	})
	return class[:n], count
}

// leadTo reports which states have a path to a target that meets no blocked state.
func (c *Chain) leadTo(target, blocked []bool) []bool {
	n := c.Len()
	end := make([]int, n+1)
	for i := range n {
		to, _ := c.row(i)
		for _, j := range to {
			end[j]++
		}
	}
	for j := range n {
		end[j+1] += end[j]
	}
	from := make([]int32, end[n])
	for i := range n {
		to, _ := c.row(i)
		for _, j := range to {
			end[j]--
			from[end[j]] = int32(i)
		}
	}
	found := make([]bool, n)
	var queue []int32
	for i, is := range target {
		if found[i] = is; is {
			queue = append(queue, int32(i))
		}
	}
	for k := 0; k < len(queue); k++ {
		for _, i := range from[end[queue[k]]:end[queue[k]+1]] {
			if !found[i] && (blocked == nil || !blocked[i]) {
				found[i], queue = true, append(queue, i)
			}
		}
	}
	return found
}
