-- Where a user's own table or view has one of these names, the view here is given another, so revdb reads none of them.
-- Columns that mean what their namesakes in runs, minima and populations do have no comments.

CREATE VIEW all_minima AS
SELECT
    function, lines, key, specification, free_lines, gate_set, coupling, weights, objective,
    costs[1] AS cost, bounds[1] AS lower_bound, costs = bounds AS proven, costs, bounds, proven_measures, circuit_id, run_id
FROM revdb_all_minima WHERE point IS NULL;
COMMENT ON VIEW all_minima IS 'The best circuit and the bounds for every question, with the columns of minima. cost and lower_bound are of the first measure.';
COMMENT ON COLUMN all_minima.specification IS 'The hex of a permutation of up to four lines, or else an id in specifications.';
COMMENT ON COLUMN all_minima.free_lines IS 'Outputs could land on this many first lines in any order: 0 if they were fixed.';
COMMENT ON COLUMN all_minima.gate_set IS 'With coupling and weights, the options of these names. Weights are NULL unless weight is a measure.';
COMMENT ON COLUMN all_minima.objective IS 'The measures, foremost first, such as toffoli_count,gc.';
COMMENT ON COLUMN all_minima.bounds IS 'No circuit''s costs are less, as lists compare.';
COMMENT ON COLUMN all_minima.proven_measures IS 'How many of the measures, from the first, are proven least.';

CREATE VIEW all_runs AS FROM revdb_all_runs;
COMMENT ON VIEW all_runs IS 'Every search, with the columns of runs and its question as in all_minima.';
COMMENT ON COLUMN all_runs.cost IS 'The objective of every member of the population. Unless that is gc, gc is the length of best.';

CREATE VIEW all_run_costs AS
FROM revdb_run_costs
UNION ALL
SELECT run_id, gc, qc, run_costs.circuits FROM run_costs JOIN (SELECT id, gc FROM runs) AS r ON r.id = run_id;
COMMENT ON VIEW all_run_costs IS 'The circuits that each of all_runs counted, by gate count and quantum cost.';

CREATE VIEW all_populations AS
SELECT
    function, lines, key, specification, free_lines, gate_set, coupling, weights, objective,
    cost, gc, circuits, qc_min, qc_max, best, complete, listing, max_qc, id AS run_id
FROM (
    SELECT *, CASE WHEN count_only THEN 'none' WHEN NOT complete THEN 'partial' WHEN filtered THEN 'filtered' ELSE 'whole' END AS listing
    FROM revdb_all_runs WHERE cost IS NOT NULL
)
QUALIFY row_number() OVER (
    PARTITION BY function, specification, free_lines, gate_set, coupling, weights, objective, CASE objective WHEN 'gc' THEN gc END
    ORDER BY complete DESC, listing = 'whole' DESC, circuits DESC NULLS LAST, count_only, max_qc DESC NULLS LAST, id DESC
) = 1;
COMMENT ON VIEW all_populations IS 'What is known of every population, with the columns of populations, and its question and cost as in all_runs.';

CREATE VIEW fronts AS
SELECT
    function, m.lines, m.key, m.specification, m.free_lines, m.gate_set, m.coupling, m.weights, m.objective,
    point, costs[1] AS first_cost, costs[2] AS second_cost, costs = bounds AS proven, complete, circuit_id, run_id
FROM revdb_minima AS m JOIN (SELECT id, complete FROM revdb_runs) AS r ON r.id = run_id WHERE point IS NOT NULL;
COMMENT ON VIEW fronts IS 'The trade-offs that synth --front found, one row a point, with the question as in all_minima.';
COMMENT ON COLUMN fronts.proven IS 'No circuit is better in one of the two measures and as good in the other.';
COMMENT ON COLUMN fronts.complete IS 'The front has no other point.';

CREATE VIEW specifications AS SELECT id, len(names)::INTEGER AS lines, * EXCLUDE (id) FROM revdb_specifications;
COMMENT ON VIEW specifications IS 'What circuits were asked to compute: input x must give vector[x + 1] in the bits cares[x + 1]. The other lists have an entry for each line.';

CREATE VIEW truth_tables AS SELECT *, cares IS NULL AS permutation FROM revdb_tables;
COMMENT ON VIEW truth_tables IS 'What the names without a key stand for: permutations of five to ten lines, and tables that are no permutation.';
COMMENT ON COLUMN truth_tables.identity IS 'The same for equal functions, as a key is. For a permutation it is also its id in specifications.';
COMMENT ON COLUMN truth_tables.cares IS 'The bits of each entry of vector that are not open. NULL for a permutation.';
