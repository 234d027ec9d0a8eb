-- How often each kind of gate stands at each position of a function's circuits.
-- $function: the function.
-- $gc = least: a gate count, or least for the lowest whose population is stored whole.
-- It gives no rows for a population that is not stored whole.
WITH chosen AS (
    SELECT min(gc) FROM populations
    WHERE function = $function AND listing = 'whole' AND $gc::VARCHAR IN ('least', gc::VARCHAR)
)
SELECT gc, position,
    count(*) FILTER (kind = 'not') AS not_gates,
    count(*) FILTER (kind = 'cnot') AS cnot_gates,
    count(*) FILTER (kind = 'toffoli') AS toffoli_gates,
    count(*) FILTER (kind = 'toffoli4') AS toffoli4_gates
FROM circuit_gates
WHERE function = $function AND origin = 'search' AND gc = (FROM chosen)
GROUP BY gc, position
ORDER BY position
