-- The loaded files whose header claims a cost that is neither their qc_plain nor their qc.
SELECT id, source, library, claimed_qc, qc_plain, qc, claimed_qc - qc_plain AS difference
FROM circuits
WHERE origin = 'file' AND claimed_qc NOT IN (qc_plain, qc)
ORDER BY source, id
