-- The results of optimize, the greatest saving first.
SELECT source, lines, gc_before, gc_after, qc_before, qc_after, qc_saving_percent, after_id
FROM optimizations
ORDER BY qc_saving_percent DESC NULLS LAST, source, after_id
