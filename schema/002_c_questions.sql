-- Where a user's own table or view has one of these names, the view here is given another, so revdb reads none of them.

CREATE VIEW all_minima AS
SELECT
    function, lines, key, specification, free_lines, gate_set, coupling, weights, objective,
    costs[1] AS cost, bounds[1] AS lower_bound, costs = bounds AS proven, costs, bounds, proven_measures, circuit_id, run_id
FROM revdb_all_minima WHERE point IS NULL;
COMMENT ON VIEW all_minima IS 'The best circuit and the bounds for every question. Filter on all the columns from specification to objective that matter to you.';
COMMENT ON COLUMN all_minima.function IS 'The name that it was asked under.';
COMMENT ON COLUMN all_minima.lines IS 'The number of lines.';
COMMENT ON COLUMN all_minima.key IS 'The key of the permutation asked. NULL above four lines, and if bits are open.';
COMMENT ON COLUMN all_minima.specification IS 'The hex of a permutation of up to four lines, or else an id in specifications.';
COMMENT ON COLUMN all_minima.free_lines IS 'Outputs could land on this many first lines in any order: 0 if they were fixed.';
COMMENT ON COLUMN all_minima.gate_set IS 'Such as mct or nct+swap.';
COMMENT ON COLUMN all_minima.coupling IS 'linear, ring or a list of edges; NULL if any lines may meet.';
COMMENT ON COLUMN all_minima.weights IS 'Such as C=1,N=1,T=7. NULL unless weight is a measure.';
COMMENT ON COLUMN all_minima.objective IS 'The measures, foremost first, such as toffoli_count,gc.';
COMMENT ON COLUMN all_minima.cost IS 'The first measure of the best circuit found.';
COMMENT ON COLUMN all_minima.lower_bound IS 'No circuit''s first measure is less.';
COMMENT ON COLUMN all_minima.proven IS 'The costs equal the bounds.';
COMMENT ON COLUMN all_minima.costs IS 'Each measure of the best circuit.';
COMMENT ON COLUMN all_minima.bounds IS 'No circuit''s costs are less, as lists compare.';
COMMENT ON COLUMN all_minima.proven_measures IS 'How many of the measures, from the first, are proven least.';
COMMENT ON COLUMN all_minima.circuit_id IS 'The best circuit.';
COMMENT ON COLUMN all_minima.run_id IS 'The run that wrote this row.';

CREATE VIEW all_runs AS FROM revdb_all_runs;
COMMENT ON VIEW all_runs IS 'Every search, with its whole question.';
COMMENT ON COLUMN all_runs.id IS 'As in runs.';
COMMENT ON COLUMN all_runs.command IS 'As in runs.';
COMMENT ON COLUMN all_runs.parameters IS 'As in runs.';
COMMENT ON COLUMN all_runs.started_at IS 'As in runs.';
COMMENT ON COLUMN all_runs.seconds IS 'As in runs.';
COMMENT ON COLUMN all_runs.complete IS 'As in runs.';
COMMENT ON COLUMN all_runs.added IS 'As in runs.';
COMMENT ON COLUMN all_runs.least_gc IS 'As in runs.';
COMMENT ON COLUMN all_runs.count_only IS 'As in runs.';
COMMENT ON COLUMN all_runs.filtered IS 'As in runs.';
COMMENT ON COLUMN all_runs.max_qc IS 'As in runs.';
COMMENT ON COLUMN all_runs.circuits IS 'As in runs.';
COMMENT ON COLUMN all_runs.qc_min IS 'As in runs.';
COMMENT ON COLUMN all_runs.qc_max IS 'As in runs.';
COMMENT ON COLUMN all_runs.best IS 'As in runs.';
COMMENT ON COLUMN all_runs.gc IS 'The gate count of the population, or of best where its members differ in length. NULL for synth.';
COMMENT ON COLUMN all_runs.cost IS 'The objective of every member of the population. NULL for synth.';
COMMENT ON COLUMN all_runs.function IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.lines IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.key IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.specification IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.free_lines IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.gate_set IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.coupling IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.weights IS 'As in all_minima.';
COMMENT ON COLUMN all_runs.objective IS 'As in all_minima.';

CREATE VIEW all_run_costs AS
FROM revdb_run_costs
UNION ALL
SELECT run_id, gc, qc, run_costs.circuits FROM run_costs JOIN (SELECT id, gc FROM runs) AS r ON r.id = run_id;
COMMENT ON VIEW all_run_costs IS 'The circuits that each of all_runs counted, by gate count and quantum cost.';
COMMENT ON COLUMN all_run_costs.run_id IS 'The run.';
COMMENT ON COLUMN all_run_costs.gc IS 'A gate count.';
COMMENT ON COLUMN all_run_costs.qc IS 'A quantum cost.';
COMMENT ON COLUMN all_run_costs.circuits IS 'How many circuits have both.';

CREATE VIEW all_populations AS
SELECT
    function, lines, key, specification, free_lines, gate_set, coupling, weights, objective,
    cost, gc, circuits, qc_min, qc_max, best, complete, listing, max_qc, id AS run_id
FROM (
    SELECT *, CASE WHEN count_only THEN 'none' WHEN NOT complete THEN 'partial' WHEN filtered THEN 'filtered' ELSE 'whole' END AS listing
    FROM revdb_all_runs WHERE circuits IS NOT NULL
)
QUALIFY row_number() OVER (
    PARTITION BY function, specification, free_lines, gate_set, coupling, weights, objective, CASE objective WHEN 'gc' THEN gc END
    ORDER BY complete DESC, listing = 'whole' DESC, circuits DESC NULLS LAST, count_only, max_qc DESC NULLS LAST, id DESC
) = 1;
COMMENT ON VIEW all_populations IS 'What is known of every population, over any gates: its most informative run.';
COMMENT ON COLUMN all_populations.function IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.lines IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.key IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.specification IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.free_lines IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.gate_set IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.coupling IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.weights IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.objective IS 'As in all_minima.';
COMMENT ON COLUMN all_populations.cost IS 'As in all_runs.';
COMMENT ON COLUMN all_populations.gc IS 'As in all_runs.';
COMMENT ON COLUMN all_populations.circuits IS 'As in populations.';
COMMENT ON COLUMN all_populations.qc_min IS 'As in populations.';
COMMENT ON COLUMN all_populations.qc_max IS 'As in populations.';
COMMENT ON COLUMN all_populations.best IS 'As in populations.';
COMMENT ON COLUMN all_populations.complete IS 'As in populations.';
COMMENT ON COLUMN all_populations.listing IS 'As in populations.';
COMMENT ON COLUMN all_populations.max_qc IS 'As in populations.';
COMMENT ON COLUMN all_populations.run_id IS 'The run; its histogram is in all_run_costs.';

CREATE VIEW fronts AS
SELECT
    function, m.lines, m.key, m.specification, m.free_lines, m.gate_set, m.coupling, m.weights, m.objective,
    point, costs[1] AS first_cost, costs[2] AS second_cost, costs = bounds AS proven, complete, circuit_id, run_id
FROM revdb_minima AS m JOIN (SELECT id, complete FROM revdb_runs) AS r ON r.id = run_id WHERE point IS NOT NULL;
COMMENT ON VIEW fronts IS 'The trade-offs that synth --front found, one row a point.';
COMMENT ON COLUMN fronts.function IS 'As in all_minima.';
COMMENT ON COLUMN fronts.lines IS 'As in all_minima.';
COMMENT ON COLUMN fronts.key IS 'As in all_minima.';
COMMENT ON COLUMN fronts.specification IS 'As in all_minima.';
COMMENT ON COLUMN fronts.free_lines IS 'As in all_minima.';
COMMENT ON COLUMN fronts.gate_set IS 'As in all_minima.';
COMMENT ON COLUMN fronts.coupling IS 'As in all_minima.';
COMMENT ON COLUMN fronts.weights IS 'As in all_minima.';
COMMENT ON COLUMN fronts.objective IS 'As in all_minima.';
COMMENT ON COLUMN fronts.point IS 'From 1, as the first measure rises and the second falls.';
COMMENT ON COLUMN fronts.first_cost IS 'The first measure.';
COMMENT ON COLUMN fronts.second_cost IS 'The second measure.';
COMMENT ON COLUMN fronts.proven IS 'No circuit is better in one of the two and as good in the other.';
COMMENT ON COLUMN fronts.complete IS 'The front has no other point.';
COMMENT ON COLUMN fronts.circuit_id IS 'A circuit with these costs.';
COMMENT ON COLUMN fronts.run_id IS 'The run.';

CREATE VIEW specifications AS SELECT id, len(names)::INTEGER AS lines, * EXCLUDE (id) FROM revdb_specifications;
COMMENT ON VIEW specifications IS 'What circuits were asked to compute, where that is not a plain permutation of up to four lines.';
COMMENT ON COLUMN specifications.id IS 'A digest of the other columns.';
COMMENT ON COLUMN specifications.lines IS 'The number of lines.';
COMMENT ON COLUMN specifications.vector IS 'The output for each input, from 0, with 0 in the bits that are open.';
COMMENT ON COLUMN specifications.cares IS 'The bits of each output that matter: none for an input that a constant rules out.';
COMMENT ON COLUMN specifications.names IS 'The name of each line.';
COMMENT ON COLUMN specifications.inputs IS 'Its input label.';
COMMENT ON COLUMN specifications.outputs IS 'Its output label, where outputs are not reordered.';
COMMENT ON COLUMN specifications.constants IS 'Its constant input, or NULL.';
COMMENT ON COLUMN specifications.garbage IS 'Whether its output is unused.';

CREATE VIEW truth_tables AS SELECT *, cares IS NULL AS permutation FROM revdb_tables;
COMMENT ON VIEW truth_tables IS 'What the names without a key stand for: permutations of five to ten lines, and tables that are no permutation.';
COMMENT ON COLUMN truth_tables.name IS 'The name in functions.';
COMMENT ON COLUMN truth_tables.identity IS 'The same for equal functions, as a key is. For a permutation it is also its id in specifications.';
COMMENT ON COLUMN truth_tables.inputs IS 'The number of inputs.';
COMMENT ON COLUMN truth_tables.outputs IS 'The number of outputs.';
COMMENT ON COLUMN truth_tables.vector IS 'The output for each input, from 0, with 0 in the bits that are open.';
COMMENT ON COLUMN truth_tables.cares IS 'The bits of each output that are not open. NULL for a permutation.';
COMMENT ON COLUMN truth_tables.input_names IS 'The names of the inputs, if the table has any.';
COMMENT ON COLUMN truth_tables.output_names IS 'The names of its outputs.';
COMMENT ON COLUMN truth_tables.permutation IS 'It is a whole permutation.';
