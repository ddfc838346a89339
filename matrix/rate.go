package matrix

// A RateKind is the process that a vital rate measures.
type RateKind string

// The kinds of vital rate.
const (
	// Survival is the chance that an individual in stage From is alive at the
	// next census, in any stage.
	Survival RateKind = "survival"
	// Move is a survivor's chance of passing from stage From to stage To:
	// growth if To is the later stage, and shrinkage if it is the earlier.
	// Survivors that do not move stay.
	Move RateKind = "move"
	// Fecundity is the number of sexual offspring that enter stage To for each
	// survivor of stage From.
	Fecundity RateKind = "fecundity"
	// Clonal is the number of clonal offspring that enter stage To for each
	// survivor of stage From.
	Clonal RateKind = "clonal"
)

// A Rate is one vital rate of a life cycle.
type Rate struct {
	// Name is the rate's name as a parameter and in results. The default is
	// like "survival adult" or "move seedling to juvenile". Rates with the same
	// name are one parameter, and must have the same value.
	Name string

	// Kind is the process.
	Kind RateKind

	// From and To name stages. To is empty for Survival. For Fecundity an empty
	// To is the first stage.
	From, To string

	// Value is the rate per step.
	Value float64

	// Finished marks Fecundity or Clonal offspring that are counted for each
	// individual at the start of the step, and so are not multiplied by survival.
	Finished bool

	// Size, on a Survival rate, gives the sizes in stage From, as
	// [WithSizeClasses] does. [SizeCurves] sets it.
	Size SizeClass
}
