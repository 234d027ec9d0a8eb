-- The best known quantum cost of the paper's functions, against the paper and the record before it.
WITH found AS (
    SELECT key, min(qc) AS qc FROM circuits WHERE library = 'NCT' GROUP BY key
    UNION ALL
    SELECT key, qc_min FROM populations JOIN functions ON name = function
),
best AS (SELECT key, min(qc) AS best_qc FROM found WHERE qc IS NOT NULL GROUP BY key)
SELECT function, earlier_qc, paper_qc, best_qc, paper_qc - best_qc AS below_paper,
    round(100 * (earlier_qc - best_qc) / earlier_qc, 1) AS percent_below_earlier,
    (key, best_qc) IN (SELECT (key, cost::BIGINT) FROM minima WHERE objective = 'qc' AND proven AND NOT free_outputs) AS proven
FROM published_records JOIN functions ON name = function JOIN best USING (key)
ORDER BY below_paper DESC, function
