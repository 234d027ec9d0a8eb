-- The cheapest known circuit of each function, and whether it is proven minimal.
-- Only circuits of Toffoli gates count. The best of a count-only run has no id.
WITH cheapest AS MATERIALIZED (
    SELECT arg_min(id, (qc, gc, id)) AS id FROM circuits WHERE library = 'NCT' AND function IS NOT NULL GROUP BY function
),
known AS (
    SELECT function, id, gc, qc, circuit FROM circuits WHERE id IN (FROM cheapest)
    UNION ALL
    SELECT function, NULL, gc, qc_min, best FROM populations WHERE best IS NOT NULL
),
bounds AS (
    SELECT specification, max(bounds[1]) AS lower_bound FROM revdb_all_minima
    WHERE objective = 'qc' AND free_lines = 0 AND gate_set = 'mct' AND coupling IS NULL GROUP BY specification
),
names AS (SELECT name, coalesce(hex, identity) AS specification FROM functions LEFT JOIN revdb_tables USING (name))
SELECT function, id, gc, qc, coalesce(qc = lower_bound, false) AS proven, circuit
FROM known JOIN names ON name = function LEFT JOIN bounds USING (specification)
QUALIFY row_number() OVER (PARTITION BY function ORDER BY qc, gc, id NULLS LAST) = 1
ORDER BY function
