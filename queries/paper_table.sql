-- The paper's table for a function, beside the printed figures.
-- $function: the function.
-- Where complete is false, the figures cover only what was found before a limit or a kill.
SELECT gc, p.circuits, p.qc_min, p.qc_max, complete, listing,
    paper.circuits AS paper_circuits, paper.qc_min AS paper_qc_min, paper.qc_max AS paper_qc_max, best
FROM populations AS p LEFT JOIN published_populations AS paper USING (function, gc)
WHERE function = $function
ORDER BY gc
