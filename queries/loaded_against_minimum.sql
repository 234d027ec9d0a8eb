-- Each loaded circuit of up to four lines against its function's proven minimum.
-- $objective = qc: gc, qc or qc_plain.
WITH loaded AS (
    SELECT *, CASE $objective WHEN 'gc' THEN gc WHEN 'qc' THEN qc WHEN 'qc_plain' THEN qc_plain
        ELSE error('objective must be gc, qc or qc_plain') END AS cost
    FROM circuits WHERE origin = 'file' AND key IS NOT NULL
),
least AS (
    SELECT key, min(cost) AS minimum FROM minima WHERE objective = $objective AND proven AND NOT free_outputs GROUP BY key
)
SELECT id, source, function, library, cost, minimum, cost - minimum AS excess,
    concat_ws('; ',
        CASE WHEN minimum IS NULL THEN 'no minimum is proven yet: run revdb synth' END,
        CASE WHEN library <> 'NCT' THEN 'it has gates that the minimum does not cover' END,
        CASE WHEN output_lines IS NOT NULL THEN 'compared on its lines as they stand, not its reordered outputs' END
    ) AS note
FROM loaded LEFT JOIN least USING (key)
ORDER BY excess DESC NULLS LAST, source, id
