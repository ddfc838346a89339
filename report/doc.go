// Package report turns results into tables, charts and pages.
//
// Each result has a function that ends in Table and, where a picture is usual, one
// that ends in Chart. The ending of a file's name chooses its format:
//
//	fmt.Print(report.StageTable(m))
//	err := report.StageTable(m).Save("stages.xlsx")      // or .csv, .md, .txt
//	err = report.LifeCycleChart(m).Save("cycle.svg")     // or .png, .pdf
//
// These functions return no error, so that they can be listed on a [Page]. One that
// could not be made keeps the reason, which Err, Save and Write return. A file is
// written whole or not at all, and names in it stay text, whatever they hold.
//
// # Records and fits
//
//   - What was read: [AccountTable], [DataTable], [PlotTable], [DatabaseTable].
//   - Counted rates: [CensusTable], [BootstrapTable].
//   - Regressions: [CoefficientTable], [RegressionChart], [ResidualChart], [RankTable],
//     and [SizeModelBlocks] for all of a size model.
//   - The uncertainty of any answer: [DistributionTable].
//   - Counts: [CountChart], [TrendTable], [ViabilityChart], [SpectrumChart], [CorrelogramChart].
//
// # Models
//
//   - Growth and structure: [ModelTable], [StageTable], [StageChart], [DiagnosticsTable].
//   - The life cycle: [LifeCycleChart], [KernelChart], [EntryTable], [RateTable].
//   - Life history: [AgeTable], [SurvivorshipTable], [MortalityTable].
//   - Steady states and transients: [EquilibriumTable], [LongRunTable], [EnvelopeChart].
//
// # Which rates matter
//
//   - Entries: [ElasticityChart], [MatrixTable], [KindChart], [LoopTable], [TriangleChart].
//   - Parameters: [ResponseTable], [InfluenceTable], [LTRETable], [VariationTable], [RemedyTable].
//
// # Harvest and chance
//
//   - One run: [ProjectionChart], [TrajectoryChart], [AssessmentTable].
//   - Many: [RunChart], [SeriesChart], [ExtinctionChart], [GrowthTable].
//   - The best harvest: [YieldChart], [SolutionTable], [StageHarvestTable].
//   - Rules side by side: [ComparisonChart], [MeasureTable], [DifferenceTable], [WorstCaseTable], [RuleRunsChart].
//   - The best of all policies: [PolicyChart], [AdviceTable], [ShareOfBestTable], [RivalTable].
//   - Fisheries: [ReferencePointTable], [FisheryChart].
//   - Forests: [StandTable], [OutlookChart], [SpeciesTable], [FellingTable], [BacktestChart].
//
// # Your own
//
// A [Table] and a [Chart] are plain values: change a title or an axis, add a layer,
// or write one from nothing. [Chart.Plots] hands over gonum's plots for all else,
// and [FromPlots] takes them back. A [Page] joins tables, charts and notes in one
// HTML file that needs no network, or gathers its tables in a workbook.
package report
