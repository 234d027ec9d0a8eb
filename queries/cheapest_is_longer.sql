-- The functions whose cheapest circuit is longer than their shortest.
-- A function is listed when all its shortest circuits are counted, and a longer one is known to cost less.
WITH least AS (
    SELECT key, least_gc AS gc FROM runs JOIN functions ON name = function
    UNION
    SELECT key, cost FROM minima WHERE objective = 'gc' AND proven AND NOT free_outputs
),
counted AS (SELECT function, key, gc, qc_min, complete FROM populations JOIN functions ON name = function),
cheapest AS (
    SELECT key, min(qc) AS cheapest_qc, arg_min(gc, (qc, gc)) AS cheapest_gc
    FROM (
        SELECT key, gc, min(qc) AS qc FROM circuits WHERE library = 'NCT' GROUP BY key, gc
        UNION ALL
        SELECT key, gc, qc_min FROM counted WHERE qc_min IS NOT NULL
    )
    GROUP BY key
)
SELECT function, gc AS least_gc, qc_min AS qc_at_least_gc, cheapest_gc, cheapest_qc,
    (key, cheapest_qc) IN (SELECT (key, cost::BIGINT) FROM minima WHERE objective = 'qc' AND proven AND NOT free_outputs) AS proven
FROM counted JOIN least USING (key, gc) JOIN cheapest USING (key)
WHERE complete AND cheapest_qc < qc_min
ORDER BY qc_min - cheapest_qc DESC, function
