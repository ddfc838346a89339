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
//   - What was read: [AccountTable], [ItemTable], [DatabaseTable], [DataTable],
//     [PlotTable].
//   - Rates counted from a census: [CensusTable], [ProblemTable], [BootstrapTable].
//   - Regressions, also the Fits of a fitted model: [RegressionTable], [RegressionChart],
//     [CoefficientTable], [EffectTable], [ResidualTable], [ResidualChart], [DroppedTable],
//     [RankTable].
//   - The uncertainty of any answer: [DistributionTable], [DistributionChart].
//   - A series of counts: [CountTable], [CountChart], [TrendTable], [ViabilityTable],
//     [ViabilityChart], [ProcessVariationTable], [SpectrumTable], [SpectrumChart],
//     [CorrelogramTable], [CorrelogramChart].
//
// # Models
//
//   - Growth and structure: [ModelTable], [StageTable], [StageChart], [DiagnosticsTable],
//     [ProjectionTable], [ProjectionChart].
//   - The life cycle: [LifeCycleChart], [EntryTable], [RateTable], [ParamTable].
//   - Models by size: [KernelChart], [EvictionTable], [EvictionChart], and
//     [SizeModelBlocks] for all of a fitted one.
//   - Life history: [AgeTable], [AgeChart], [SurvivorshipTable], [SurvivorshipChart],
//     [MortalityTable], [ScheduleTable].
//   - Steady states and transients: [EquilibriumTable], [LongRunTable], [EnvelopeTable],
//     [EnvelopeChart].
//
// # Which rates matter
//
//   - Entries: [ElasticityTable], [ElasticityChart], [MatrixTable], [MatrixChart],
//     [KindTable], [KindChart], [LoopTable], [TriangleTable], [TriangleChart],
//     [RateShareTable], [StochasticElasticityTable].
//   - Parameters: [ResponseTable], [ResponseChart], [VariationTable], [VariationChart],
//     [InfluenceTable], [InfluenceChart], [LambdaIntervalTable], [LambdaIntervalChart],
//     [RemedyTable].
//   - Why populations differ: [LTRETable], [LTREChart], [DecompositionTable],
//     [DecompositionChart], [StochasticLTRETable].
//
// # Harvest and chance
//
//   - One run: [TrajectoryTable], [TrajectoryChart], [AssessmentTable], [AssessmentChart],
//     [ReplicateTable].
//   - Many runs: [RunTable], [RunChart], [SeriesTable], [SeriesChart], [ExtinctionTable],
//     [ExtinctionChart], [GrowthTable].
//   - The best harvest: [YieldTable], [YieldChart], [SolutionTable], [SolutionChart],
//     [StageHarvestTable], [StageHarvestChart].
//   - Rules side by side: [ComparisonTable], [ComparisonChart], [MeasureTable],
//     [DifferenceTable], [StepRiskTable], [StepRiskChart], [WorstCaseTable],
//     [WorstCaseChart], [RuleRunsChart].
//   - The best of all policies: [PolicyTable], [PolicyChart], [AdviceTable],
//     [ShareOfBestTable], [RivalTable], [ActionTable], [LearningTable].
//   - Fisheries: [ReferencePointTable], [FisheryTable], [FisheryChart].
//   - Forests of one species: [StandTable], [StandChart], [TreeTable], [TreeRateTable],
//     [RefitTable].
//   - Mixed forests: [CommunityTable], [TotalsTable], [OutlookTable], [OutlookChart],
//     [SpeciesTable], [SpeciesChart], [FellingTable], [BacktestTable], [BacktestChart].
//
// # Your own
//
// A [Table] and a [Chart] are plain values: change a title or an axis, add a layer,
// or write one from nothing. [Chart.Plots] hands over gonum's plots for all else,
// and [FromPlots] takes them back. A [Page] joins tables, charts and notes in one
// HTML file that needs no network, or gathers its tables in a workbook.
package report
