-- The stored circuits of a function that no other beats in all of gc, qc and depth.
-- $function: the function.
-- Where listing is not whole, that gate count has circuits that are not stored, and they may be better.
WITH points AS MATERIALIZED (
    SELECT gc, qc, depth, count(*) AS circuits, min(id) AS id
    FROM circuits WHERE function = $function AND origin = 'search' GROUP BY ALL
),
front AS MATERIALIZED (
    FROM points AS p
    WHERE NOT EXISTS (FROM points AS q WHERE q.gc <= p.gc AND q.qc <= p.qc AND q.depth <= p.depth AND q.id <> p.id)
)
SELECT front.gc, front.qc, front.depth, front.circuits, coalesce(listing, 'none') AS listing, id, circuit
FROM (SELECT id, circuit FROM circuits WHERE function = $function AND id IN (SELECT id FROM front))
JOIN front USING (id)
LEFT JOIN (FROM populations WHERE function = $function) AS p ON p.gc = front.gc
ORDER BY 1, 2, 3
