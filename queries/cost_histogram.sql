-- How many circuits of a function have each quantum cost, at each gate count.
-- $function: the function.
-- It counts whole populations, stored or not, and leaves out those whose search was stopped.
SELECT gc, qc, costs.circuits
FROM populations JOIN run_costs AS costs USING (run_id)
WHERE function = $function AND complete
ORDER BY gc, qc
