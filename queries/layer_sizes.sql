-- The number of classes in each layer that is built.
SELECT lines, 'gc' AS objective, NULL AS t4_gates, gc AS cost, count(*) AS classes FROM layers GROUP BY ALL
UNION ALL
SELECT lines, objective, t4_gates, cost, count(*) FROM cost_layers GROUP BY ALL
ORDER BY ALL
