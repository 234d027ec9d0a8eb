-- Every view and macro of this format but those of the keys. They use only SQL that any DuckDB client has, and no
-- lambda, which DuckDB 1.x cannot read from this file.

-- The gates with these codes, each plus 1.
CREATE OR REPLACE MACRO revdb_named_gates(codes) AS list_select(string_split(
    'Na Nb Nc Nd Ca-b Ca-c Ca-d Cb-a Cb-c Cb-d Cc-a Cc-b Cc-d Cd-a Cd-b Cd-c Tab-c Tab-d Tac-b Tac-d Tbc-a Tbc-d '
    || 'Tad-b Tad-c Tbd-a Tbd-c Tcd-a Tcd-b T4abc-d T4abd-c T4acd-b T4bcd-a Ca''-b Ca''-c Ca''-d Cb''-a Cb''-c Cb''-d '
    || 'Cc''-a Cc''-b Cc''-d Cd''-a Cd''-b Cd''-c Ta''b-c Tab''-c Ta''b''-c Ta''b-d Tab''-d Ta''b''-d Ta''c-b Tac''-b '
    || 'Ta''c''-b Ta''c-d Tac''-d Ta''c''-d Tb''c-a Tbc''-a Tb''c''-a Tb''c-d Tbc''-d Tb''c''-d Ta''d-b Tad''-b '
    || 'Ta''d''-b Ta''d-c Tad''-c Ta''d''-c Tb''d-a Tbd''-a Tb''d''-a Tb''d-c Tbd''-c Tb''d''-c Tc''d-a Tcd''-a '
    || 'Tc''d''-a Tc''d-b Tcd''-b Tc''d''-b T4a''bc-d T4ab''c-d T4abc''-d T4a''b''c-d T4a''bc''-d T4ab''c''-d '
    || 'T4a''b''c''-d T4a''bd-c T4ab''d-c T4abd''-c T4a''b''d-c T4a''bd''-c T4ab''d''-c T4a''b''d''-c T4a''cd-b '
    || 'T4ac''d-b T4acd''-b T4a''c''d-b T4a''cd''-b T4ac''d''-b T4a''c''d''-b T4b''cd-a T4bc''d-a T4bcd''-a '
    || 'T4b''c''d-a T4b''cd''-a T4bc''d''-a T4b''c''d''-a Fab Fac Fad Fbc Fbd Fcd Fa-bc Fa-bd Fa-cd Fb-ac Fb-ad Fb-cd '
    || 'Fc-ab Fc-ad Fc-bd Fd-ab Fd-ac Fd-bc Ne Ca-e Cb-e Cc-e Cd-e Ce-a Ce-b Ce-c Ce-d Tab-e Tac-e Tbc-e Tad-e Tbd-e '
    || 'Tcd-e Tae-b Tae-c Tae-d Tbe-a Tbe-c Tbe-d Tce-a Tce-b Tce-d Tde-a Tde-b Tde-c T4abc-e T4abd-e T4acd-e T4bcd-e '
    || 'T4abe-c T4abe-d T4ace-b T4ace-d T4bce-a T4bce-d T4ade-b T4ade-c T4bde-a T4bde-c T4cde-a T4cde-b T5abcd-e '
    || 'T5abce-d T5abde-c T5acde-b T5bcde-a Ca''-e Cb''-e Cc''-e Cd''-e Ce''-a Ce''-b Ce''-c Ce''-d Ta''b-e Tab''-e '
    || 'Ta''b''-e Ta''c-e Tac''-e Ta''c''-e Tb''c-e Tbc''-e Tb''c''-e Ta''d-e Tad''-e Ta''d''-e Tb''d-e Tbd''-e '
    || 'Tb''d''-e Tc''d-e Tcd''-e Tc''d''-e Ta''e-b Tae''-b Ta''e''-b Ta''e-c Tae''-c Ta''e''-c Ta''e-d Tae''-d '
    || 'Ta''e''-d Tb''e-a Tbe''-a Tb''e''-a Tb''e-c Tbe''-c Tb''e''-c Tb''e-d Tbe''-d Tb''e''-d Tc''e-a Tce''-a '
    || 'Tc''e''-a Tc''e-b Tce''-b Tc''e''-b Tc''e-d Tce''-d Tc''e''-d Td''e-a Tde''-a Td''e''-a Td''e-b Tde''-b '
    || 'Td''e''-b Td''e-c Tde''-c Td''e''-c T4a''bc-e T4ab''c-e T4abc''-e T4a''b''c-e T4a''bc''-e T4ab''c''-e '
    || 'T4a''b''c''-e T4a''bd-e T4ab''d-e T4abd''-e T4a''b''d-e T4a''bd''-e T4ab''d''-e T4a''b''d''-e T4a''cd-e '
    || 'T4ac''d-e T4acd''-e T4a''c''d-e T4a''cd''-e T4ac''d''-e T4a''c''d''-e T4b''cd-e T4bc''d-e T4bcd''-e '
    || 'T4b''c''d-e T4b''cd''-e T4bc''d''-e T4b''c''d''-e T4a''be-c T4ab''e-c T4abe''-c T4a''b''e-c T4a''be''-c '
    || 'T4ab''e''-c T4a''b''e''-c T4a''be-d T4ab''e-d T4abe''-d T4a''b''e-d T4a''be''-d T4ab''e''-d T4a''b''e''-d '
    || 'T4a''ce-b T4ac''e-b T4ace''-b T4a''c''e-b T4a''ce''-b T4ac''e''-b T4a''c''e''-b T4a''ce-d T4ac''e-d T4ace''-d '
    || 'T4a''c''e-d T4a''ce''-d T4ac''e''-d T4a''c''e''-d T4b''ce-a T4bc''e-a T4bce''-a T4b''c''e-a T4b''ce''-a '
    || 'T4bc''e''-a T4b''c''e''-a T4b''ce-d T4bc''e-d T4bce''-d T4b''c''e-d T4b''ce''-d T4bc''e''-d T4b''c''e''-d '
    || 'T4a''de-b T4ad''e-b T4ade''-b T4a''d''e-b T4a''de''-b T4ad''e''-b T4a''d''e''-b T4a''de-c T4ad''e-c T4ade''-c '
    || 'T4a''d''e-c T4a''de''-c T4ad''e''-c T4a''d''e''-c T4b''de-a T4bd''e-a T4bde''-a T4b''d''e-a T4b''de''-a '
    || 'T4bd''e''-a T4b''d''e''-a T4b''de-c T4bd''e-c T4bde''-c T4b''d''e-c T4b''de''-c T4bd''e''-c T4b''d''e''-c '
    || 'T4c''de-a T4cd''e-a T4cde''-a T4c''d''e-a T4c''de''-a T4cd''e''-a T4c''d''e''-a T4c''de-b T4cd''e-b T4cde''-b '
    || 'T4c''d''e-b T4c''de''-b T4cd''e''-b T4c''d''e''-b T5a''bcd-e T5ab''cd-e T5abc''d-e T5abcd''-e T5a''b''cd-e '
    || 'T5a''bc''d-e T5a''bcd''-e T5ab''c''d-e T5ab''cd''-e T5abc''d''-e T5a''b''c''d-e T5a''b''cd''-e T5a''bc''d''-e '
    || 'T5ab''c''d''-e T5a''b''c''d''-e T5a''bce-d T5ab''ce-d T5abc''e-d T5abce''-d T5a''b''ce-d T5a''bc''e-d '
    || 'T5a''bce''-d T5ab''c''e-d T5ab''ce''-d T5abc''e''-d T5a''b''c''e-d T5a''b''ce''-d T5a''bc''e''-d '
    || 'T5ab''c''e''-d T5a''b''c''e''-d T5a''bde-c T5ab''de-c T5abd''e-c T5abde''-c T5a''b''de-c T5a''bd''e-c '
    || 'T5a''bde''-c T5ab''d''e-c T5ab''de''-c T5abd''e''-c T5a''b''d''e-c T5a''b''de''-c T5a''bd''e''-c '
    || 'T5ab''d''e''-c T5a''b''d''e''-c T5a''cde-b T5ac''de-b T5acd''e-b T5acde''-b T5a''c''de-b T5a''cd''e-b '
    || 'T5a''cde''-b T5ac''d''e-b T5ac''de''-b T5acd''e''-b T5a''c''d''e-b T5a''c''de''-b T5a''cd''e''-b '
    || 'T5ac''d''e''-b T5a''c''d''e''-b T5b''cde-a T5bc''de-a T5bcd''e-a T5bcde''-a T5b''c''de-a T5b''cd''e-a '
    || 'T5b''cde''-a T5bc''d''e-a T5bc''de''-a T5bcd''e''-a T5b''c''d''e-a T5b''c''de''-a T5b''cd''e''-a '
    || 'T5bc''d''e''-a T5b''c''d''e''-a Fae Fbe Fce Fde Fa-be Fa-ce Fa-de Fb-ae Fb-ce Fb-de Fc-ae Fc-be Fc-de Fd-ae '
    || 'Fd-be Fd-ce Fe-ab Fe-ac Fe-ad Fe-bc Fe-bd Fe-cd',
    ' '
), codes);

CREATE OR REPLACE MACRO revdb_five_bit_codes(word) AS [
    (word >> 0 & 31)::BIGINT + 1, (word >> 5 & 31)::BIGINT + 1, (word >> 10 & 31)::BIGINT + 1,
    (word >> 15 & 31)::BIGINT + 1, (word >> 20 & 31)::BIGINT + 1, (word >> 25 & 31)::BIGINT + 1,
    (word >> 30 & 31)::BIGINT + 1, (word >> 35 & 31)::BIGINT + 1, (word >> 40 & 31)::BIGINT + 1,
    (word >> 45 & 31)::BIGINT + 1, (word >> 50 & 31)::BIGINT + 1, (word >> 55 & 31)::BIGINT + 1
];

CREATE OR REPLACE MACRO revdb_nine_bit_codes(word) AS
    [word & 511, word >> 9 & 511, word >> 18 & 511, word >> 27 & 511, word >> 36 & 511, word >> 45 & 511, word >> 54];

CREATE OR REPLACE MACRO revdb_packed_gates(head, tail, gc) AS
    revdb_named_gates((revdb_five_bit_codes(head) || revdb_five_bit_codes(tail))[:gc]);

CREATE OR REPLACE MACRO revdb_coded_gates(word1, word2, word3, word4, word5, word6, word7, gc) AS revdb_named_gates((
    [word1 >> 54, word1 >> 45 & 511, word1 >> 36 & 511, word1 >> 27 & 511, word1 >> 18 & 511, word1 >> 9 & 511, word1 & 511]
    || revdb_nine_bit_codes(word2) || CASE WHEN gc > 14 THEN
        revdb_nine_bit_codes(word3) || revdb_nine_bit_codes(word4) || revdb_nine_bit_codes(word5)
        || revdb_nine_bit_codes(word6) || revdb_nine_bit_codes(word7)
    ELSE [] END
)[:gc]);

-- Adding 1 to each code of a word at once makes the views quicker to plan.
CREATE OR REPLACE VIEW revdb_coded_rows AS
SELECT * REPLACE (
    CASE WHEN whole THEN function END AS function, CASE WHEN whole THEN source ELSE function END AS source,
    word1 + 18049651735527937 AS word1, word2 + 18049651735527937 AS word2, word3 + 18049651735527937 AS word3,
    word4 + 18049651735527937 AS word4, word5 + 18049651735527937 AS word5, word6 + 18049651735527937 AS word6,
    word7 + 18049651735527937 AS word7
) FROM revdb_coded_circuits;

-- Matching from the left, without overlap, finds the pairs that qc counts.
CREATE OR REPLACE MACRO revdb_mark_pairs(gates) AS regexp_replace(
    gates,
    'Tab-. C(?:a-b|b-a)|C(?:a-b|b-a) Tab-.'
    || '|Tac-. C(?:a-c|c-a)|C(?:a-c|c-a) Tac-.'
    || '|Tad-. C(?:a-d|d-a)|C(?:a-d|d-a) Tad-.'
    || '|Tbc-. C(?:b-c|c-b)|C(?:b-c|c-b) Tbc-.'
    || '|Tbd-. C(?:b-d|d-b)|C(?:b-d|d-b) Tbd-.'
    || '|Tcd-. C(?:c-d|d-c)|C(?:c-d|d-c) Tcd-.'
    || '|Tae-. C(?:a-e|e-a)|C(?:a-e|e-a) Tae-.'
    || '|Tbe-. C(?:b-e|e-b)|C(?:b-e|e-b) Tbe-.'
    || '|Tce-. C(?:c-e|e-c)|C(?:c-e|e-c) Tce-.'
    || '|Tde-. C(?:d-e|e-d)|C(?:d-e|e-d) Tde-.',
    '<\0>', 'g'
);

CREATE OR REPLACE VIEW circuits AS
SELECT
    id, function, key, source, CASE WHEN key >> 32 > 0 THEN 4 WHEN key >> 16 > 0 THEN 3 WHEN key >> 8 > 0 THEN 2 ELSE 1 END AS lines,
    gc, qc, (gc + 4 * toffoli_gates + 12 * toffoli4_gates)::BIGINT AS qc_plain, depth,
    revdb_mark_pairs(coalesce(list_aggregate(revdb_packed_gates(head, tail, gc), 'string_agg', ' '), '')) AS circuit,
    'search' AS origin, 'NCT' AS library, NULL::VARCHAR AS output_lines, toffoli_gates + toffoli4_gates AS toffoli_depth, lnn_cost,
    8 * (cnot_gates + 2 * toffoli_gates + 3 * toffoli4_gates)::BIGINT AS transistor_cost,
    ((gc + 4 * toffoli_gates + 12 * toffoli4_gates - qc) // 2)::INTEGER AS peres_pairs,
    gc - cnot_gates - toffoli_gates - toffoli4_gates AS not_gates, cnot_gates, toffoli_gates, toffoli4_gates,
    0 AS larger_toffoli_gates, 0 AS fredkin_gates, 0 AS peres_gates, 0 AS v_gates,
    NULL::BIGINT AS claimed_qc, NULL::BIGINT AS optimized_from, run_id,
    (toffoli_gates + 3 * toffoli4_gates)::BIGINT AS toffoli_count,
    (6 * toffoli_gates + 20 * toffoli4_gates + depth - slack)::BIGINT AS full_depth,
    'mct' AS gate_set, NULL::VARCHAR AS coupling, NULL::VARCHAR AS weights, 'gc' AS minimized
FROM revdb_packed_circuits
UNION ALL
SELECT
    id, function, key, source, lines, gc, qc, qc + 2 * peres_pairs, depth,
    revdb_mark_pairs(coalesce(list_aggregate(revdb_coded_gates(word1, word2, word3, word4, word5, word6, word7, gc), 'string_agg', ' '), '')),
    'population',
    ['NCT', 'NCT+F', 'NCT+negative', 'NCT+F+negative'][1 + least(swap_gates + controlled_swaps, 1) + 2 * least(negative_gates, 1)],
    NULL, toffoli_gates + toffoli4_gates + toffoli5_gates + controlled_swaps, lnn_cost,
    8 * (cnot_gates + 2 * toffoli_gates + 3 * toffoli4_gates + 4 * toffoli5_gates + controlled_swaps), peres_pairs,
    gc - cnot_gates - toffoli_gates - toffoli4_gates - toffoli5_gates - swap_gates - controlled_swaps,
    cnot_gates, toffoli_gates, toffoli4_gates, toffoli5_gates, swap_gates + controlled_swaps, 0, 0, NULL, NULL, run_id,
    toffoli_gates + 3 * toffoli4_gates + 5 * toffoli5_gates + controlled_swaps,
    6 * (toffoli_gates + controlled_swaps) + 20 * toffoli4_gates + 34 * toffoli5_gates + depth - slack,
    gate_set, coupling, weights, objective
FROM revdb_coded_rows
UNION ALL
SELECT * EXCLUDE (digest, input_order, output_order), CASE origin WHEN 'search' THEN 'mct' END, NULL, NULL, CASE origin WHEN 'search' THEN 'gc' END
FROM revdb_text_circuits;
COMMENT ON VIEW circuits IS 'Every stored circuit. Whether a population is all here is in populations.listing or all_populations.listing.';
COMMENT ON COLUMN circuits.id IS 'Never reused.';
COMMENT ON COLUMN circuits.function IS 'The name of what the gates compute, on the lines as they stand. NULL for the completion of a partial function or an oracle, or if V gates make no known permutation.';
COMMENT ON COLUMN circuits.key IS 'The key of what the gates compute. NULL above four lines.';
COMMENT ON COLUMN circuits.source IS 'A file''s name, the name that such a circuit was asked under, or how the circuit was first found: synth, enumerate or census.';
COMMENT ON COLUMN circuits.lines IS 'The number of lines.';
COMMENT ON COLUMN circuits.gc IS 'The number of gates, as written.';
COMMENT ON COLUMN circuits.qc IS 'Quantum cost, with a Toffoli and an adjacent CNOT between its controls at 4.';
COMMENT ON COLUMN circuits.qc_plain IS 'The sum of the gates'' costs, as RevLib counts.';
COMMENT ON COLUMN circuits.depth IS 'Layers, where gates on disjoint lines share one.';
COMMENT ON COLUMN circuits.circuit IS 'The gates in the paper''s notation, Peres pairs in angle brackets.';
COMMENT ON COLUMN circuits.origin IS 'search (a member of an mct population, stored once), free_outputs, file, optimize, answer (to any other question) or population (a member of any other).';
COMMENT ON COLUMN circuits.library IS 'NCT (positive-control Toffoli gates of any size), then +F, +P, +V or +negative. The table minima holds for NCT alone.';
COMMENT ON COLUMN circuits.output_lines IS 'Where outputs are reordered, the lines that carry outputs a, b, and so on; else NULL.';
COMMENT ON COLUMN circuits.toffoli_depth IS 'The most gates with two or more controls on any path.';
COMMENT ON COLUMN circuits.lnn_cost IS 'Idle lines inside each gate''s span, summed: revdb''s own measure of distance from nearest-neighbour.';
COMMENT ON COLUMN circuits.transistor_cost IS '8 for each control.';
COMMENT ON COLUMN circuits.peres_pairs IS 'The Toffoli and CNOT pairs that qc counts at 4.';
COMMENT ON COLUMN circuits.not_gates IS 'NOT gates.';
COMMENT ON COLUMN circuits.cnot_gates IS 'CNOT gates.';
COMMENT ON COLUMN circuits.toffoli_gates IS 'Toffoli gates with two controls.';
COMMENT ON COLUMN circuits.toffoli4_gates IS 'Toffoli gates with three controls.';
COMMENT ON COLUMN circuits.larger_toffoli_gates IS 'Toffoli gates with four or more controls.';
COMMENT ON COLUMN circuits.fredkin_gates IS 'Fredkin and swap gates.';
COMMENT ON COLUMN circuits.peres_gates IS 'Peres and inverse Peres gates written as one gate.';
COMMENT ON COLUMN circuits.v_gates IS 'V and V+ gates.';
COMMENT ON COLUMN circuits.claimed_qc IS 'The cost that a file''s header claims.';
COMMENT ON COLUMN circuits.optimized_from IS 'The circuit that optimize made this one from.';
COMMENT ON COLUMN circuits.run_id IS 'The run that stored it.';
COMMENT ON COLUMN circuits.toffoli_count IS '2k - 3 for each gate of k >= 2 controls. A Fredkin gate counts as a Toffoli gate of its size.';
COMMENT ON COLUMN circuits.full_depth IS 'The critical path, where NOT and CNOT take 1 and a larger gate 7 times its toffoli_count.';
COMMENT ON COLUMN circuits.gate_set IS 'With the next three columns, the population that it is a member of. NULL unless the origin is search or population.';
COMMENT ON COLUMN circuits.coupling IS 'That population''s coupling, if any.';
COMMENT ON COLUMN circuits.weights IS 'Its weights, if the weight is minimized.';
COMMENT ON COLUMN circuits.minimized IS 'gc for the circuits of one length; qc, qc_plain or weight for the cheapest of any length.';

CREATE OR REPLACE VIEW circuit_gates AS
WITH words AS (
    SELECT id, function, gc, 'search' AS origin, unnest(range(1, gc + 1))::INTEGER AS position,
        unnest(revdb_packed_gates(head, tail, gc)) AS gate
    FROM revdb_packed_circuits
    UNION ALL
    SELECT id, function, gc, 'population', unnest(range(1, gc + 1))::INTEGER,
        unnest(revdb_coded_gates(word1, word2, word3, word4, word5, word6, word7, gc))
    FROM revdb_coded_rows
    UNION ALL
    SELECT id, function, gc, origin, unnest(range(1, gc + 1))::INTEGER, unnest(string_split(translate(circuit, '<>', ''), ' '))
    FROM revdb_text_circuits WHERE gc > 0
),
parts AS (
    SELECT *,
        CASE WHEN contains(gate, '-') THEN ltrim(split_part(gate, '-', 1), 'CTFPIV+0123456789') ELSE '' END AS control_text,
        regexp_extract_all(split_part(gate, '-', -1), '[a-z][0-9]*') AS target_list
    FROM words
)
SELECT
    id AS circuit_id, function, gc, origin, position, gate,
    CASE
        WHEN gate ^@ 'C' THEN 'cnot'
        WHEN gate ^@ 'N' THEN 'not'
        WHEN gate ^@ 'T' THEN 'toffoli' || CASE WHEN gate >= 'Ta' THEN '' ELSE regexp_extract(gate, '[0-9]+') END
        WHEN gate ^@ 'F' THEN 'fredkin'
        WHEN gate ^@ 'PI' THEN 'inverse_peres'
        WHEN gate ^@ 'P' THEN 'peres'
        WHEN gate ^@ 'V+' THEN 'v_dagger'
        ELSE 'v'
    END AS kind,
    regexp_extract_all(control_text, '[a-z][0-9]*') AS controls,
    regexp_extract_all(control_text, '([a-z][0-9]*)''', 1) AS negative_controls,
    target_list[1] AS target, target_list[2] AS second_target
FROM parts;
COMMENT ON VIEW circuit_gates IS 'The gates of every circuit, one a row. Filter on circuit_id, or on function and gc.';
COMMENT ON COLUMN circuit_gates.circuit_id IS 'The circuit.';
COMMENT ON COLUMN circuit_gates.function IS 'The circuit''s function.';
COMMENT ON COLUMN circuit_gates.gc IS 'The circuit''s gate count.';
COMMENT ON COLUMN circuit_gates.origin IS 'The circuit''s origin.';
COMMENT ON COLUMN circuit_gates.position IS 'From 1.';
COMMENT ON COLUMN circuit_gates.gate IS 'The gate in the paper''s notation.';
COMMENT ON COLUMN circuit_gates.kind IS 'not, cnot, toffoli, toffoli4, toffoli5 and so on, fredkin, peres, inverse_peres, v or v_dagger.';
COMMENT ON COLUMN circuit_gates.controls IS 'The letters of its control lines.';
COMMENT ON COLUMN circuit_gates.negative_controls IS 'Those that fire on 0.';
COMMENT ON COLUMN circuit_gates.target IS 'The letter of its target line.';
COMMENT ON COLUMN circuit_gates.second_target IS 'The other target of a Fredkin or Peres gate.';

CREATE OR REPLACE VIEW populations AS
SELECT function, gc, circuits, qc_min, qc_max, best, complete, listing, max_qc, id AS run_id
FROM (
    SELECT *, CASE WHEN count_only THEN 'none' WHEN NOT complete THEN 'partial' WHEN filtered THEN 'filtered' ELSE 'whole' END AS listing
    FROM runs WHERE gc IS NOT NULL
)
QUALIFY row_number() OVER (
    PARTITION BY function, gc
    ORDER BY complete DESC, listing = 'whole' DESC, circuits DESC NULLS LAST, count_only, max_qc DESC NULLS LAST, id DESC
) = 1;
COMMENT ON VIEW populations IS 'What is known of each function at each gate count, over mct gates: its most informative run. See all_populations.';
COMMENT ON COLUMN populations.function IS 'The function''s name.';
COMMENT ON COLUMN populations.gc IS 'The gate count.';
COMMENT ON COLUMN populations.circuits IS 'The size of the population if complete; else the circuits counted so far.';
COMMENT ON COLUMN populations.qc_min IS 'Their least quantum cost.';
COMMENT ON COLUMN populations.qc_max IS 'Their greatest quantum cost.';
COMMENT ON COLUMN populations.best IS 'One of the cheapest.';
COMMENT ON COLUMN populations.complete IS 'The search was exhaustive.';
COMMENT ON COLUMN populations.listing IS 'Which of them are rows of circuits: whole, filtered (those up to max_qc), partial or none.';
COMMENT ON COLUMN populations.max_qc IS 'The limit of a filtered listing.';
COMMENT ON COLUMN populations.run_id IS 'The run; its histogram is in run_costs.';

CREATE OR REPLACE VIEW optimizations AS
SELECT
    old.id AS before_id, new.id AS after_id, old.source, old.lines,
    old.gc AS gc_before, new.gc AS gc_after, old.qc AS qc_before, new.qc AS qc_after,
    old.qc_plain AS qc_plain_before, new.qc_plain AS qc_plain_after,
    round(100 * (old.qc - new.qc) / nullif(old.qc, 0), 1) AS qc_saving_percent
FROM revdb_text_circuits AS new JOIN revdb_text_circuits AS old ON old.id = new.optimized_from;
COMMENT ON VIEW optimizations IS 'Each result of optimize beside its input.';
COMMENT ON COLUMN optimizations.before_id IS 'The input circuit.';
COMMENT ON COLUMN optimizations.after_id IS 'The result.';
COMMENT ON COLUMN optimizations.source IS 'The input''s file name.';
COMMENT ON COLUMN optimizations.lines IS 'The number of lines.';
COMMENT ON COLUMN optimizations.gc_before IS 'Gates before.';
COMMENT ON COLUMN optimizations.gc_after IS 'Gates after.';
COMMENT ON COLUMN optimizations.qc_before IS 'Quantum cost before.';
COMMENT ON COLUMN optimizations.qc_after IS 'Quantum cost after.';
COMMENT ON COLUMN optimizations.qc_plain_before IS 'Plain cost before.';
COMMENT ON COLUMN optimizations.qc_plain_after IS 'Plain cost after.';
COMMENT ON COLUMN optimizations.qc_saving_percent IS 'The share of qc saved.';

CREATE OR REPLACE VIEW revdb_all_runs AS
SELECT
    id, command, function, parameters, started_at, seconds, complete, added, gc, least_gc, count_only, filtered, max_qc,
    circuits, qc_min, qc_max, best, gc::BIGINT AS cost, f.lines, f.key, f.hex AS specification,
    CASE WHEN contains(parameters, '"free_outputs": true') THEN f.lines ELSE 0 END AS free_lines,
    'mct' AS gate_set, NULL::VARCHAR AS coupling, NULL::VARCHAR AS weights,
    CASE command WHEN 'synth' THEN regexp_extract(parameters, '"minimize": "(\w+)"', 1) ELSE 'gc' END AS objective
FROM runs LEFT JOIN (SELECT name, lines, key, hex FROM functions) AS f ON f.name = function
UNION ALL
FROM revdb_runs;

CREATE OR REPLACE VIEW revdb_all_minima AS
FROM revdb_minima
UNION ALL
SELECT
    function, f.lines, key, f.hex, CASE WHEN free_outputs THEN f.lines ELSE 0 END, 'mct', NULL, NULL, objective,
    [cost], [lower_bound], proven::INTEGER, NULL, circuit_id, run_id
FROM minima LEFT JOIN (SELECT name, lines, hex FROM functions) AS f ON f.name = function;
