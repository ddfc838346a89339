//go:build !amd64 || noasm

package projections

const vectorised = false

func projectAVX2(m *Matrices, n, scratch []Vector, structure []Moments, states []States, growth []Vector) {
	m.project(n, scratch, structure, states, growth)
}

func addLogsAVX2(m *Moments, growth []Vector) bool { return m.addLogs(growth) }
