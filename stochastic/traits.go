package stochastic

import "github.com/offtake-go/offtake/matrix"

// SizeClasses returns the size classes of the models that have them, or nil if
// none has or they differ.
func (e *Environment) SizeClasses() []matrix.SizeClass { return e.asCycle().SizeClasses() }

// PerSurvivor reports whether [matrix.Model.PerSurvivor] holds in every model that
// has offspring in the entry's cell and part, and there is such a model.
func (e *Environment) PerSurvivor(entry matrix.Entry) bool { return e.asCycle().PerSurvivor(entry) }

// asCycle returns the models as the phases of a cycle, which knows what they have
// in common. It is nil for a nil or zero Environment.
func (e *Environment) asCycle() *matrix.Periodic {
	if e.ready() != nil {
		return nil
	}
	return e.cycle()
}

// SizeClasses returns those of the model whose rates vary.
func (r *RandomRates) SizeClasses() []matrix.SizeClass {
	if r == nil {
		return nil
	}
	return r.model.SizeClasses()
}

// PerSurvivor is that of the model whose rates vary.
func (r *RandomRates) PerSurvivor(e matrix.Entry) bool { return r != nil && r.model.PerSurvivor(e) }

// SizeClasses returns those of the inner dynamics.
func (d demographic) SizeClasses() []matrix.SizeClass {
	if sized, ok := d.inner.(interface{ SizeClasses() []matrix.SizeClass }); ok {
		return sized.SizeClasses()
	}
	return nil
}

// PerSurvivor is that of the inner dynamics.
func (d demographic) PerSurvivor(e matrix.Entry) bool {
	timed, ok := d.inner.(interface{ PerSurvivor(matrix.Entry) bool })
	return ok && timed.PerSurvivor(e)
}
