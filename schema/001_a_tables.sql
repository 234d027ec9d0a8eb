-- Tables have no keys or indexes: in DuckDB they would take several times the room of the rows.
-- `revdb check` verifies what keys would enforce.

CREATE TABLE revdb_meta (format INTEGER NOT NULL, next_circuit BIGINT NOT NULL, next_run BIGINT NOT NULL);
INSERT INTO revdb_meta VALUES (0, 1, 1);
COMMENT ON TABLE revdb_meta IS 'Internal: the format version and the next ids.';

CREATE TABLE functions (name VARCHAR NOT NULL, lines INTEGER NOT NULL, key UBIGINT, hex VARCHAR, collection VARCHAR NOT NULL);
COMMENT ON TABLE functions IS 'Named functions. Two names may share a key; each name has its own circuits.';
COMMENT ON COLUMN functions.name IS 'Unique, whatever the letter case.';
COMMENT ON COLUMN functions.lines IS 'The number of bits.';
COMMENT ON COLUMN functions.key IS 'The vector, four bits an entry, f(0) highest. NULL above four lines.';
COMMENT ON COLUMN functions.hex IS 'The vector as hex digits.';
COMMENT ON COLUMN functions.collection IS 'paper or sbox (the catalogue), file, census or user.';

CREATE TABLE published_records (function VARCHAR, paper_table VARCHAR, earlier_gc INTEGER, earlier_qc INTEGER, paper_qc INTEGER);
COMMENT ON TABLE published_records IS 'The records in Szyprowski and Kerntopf (2011), as printed.';
COMMENT ON COLUMN published_records.function IS 'The name.';
COMMENT ON COLUMN published_records.paper_table IS 'III, IV, V or VI.';
COMMENT ON COLUMN published_records.earlier_gc IS 'The gates of the best circuit known before the paper.';
COMMENT ON COLUMN published_records.earlier_qc IS 'Its quantum cost.';
COMMENT ON COLUMN published_records.paper_qc IS 'The least quantum cost that the paper reports.';

CREATE TABLE published_populations (function VARCHAR, gc INTEGER, circuits BIGINT, qc_min INTEGER, qc_max INTEGER, cpu_seconds INTEGER);
COMMENT ON TABLE published_populations IS 'The 123 rows of the paper''s Tables III to VI, as printed. Twelve are wrong.';
COMMENT ON COLUMN published_populations.function IS 'The name.';
COMMENT ON COLUMN published_populations.gc IS 'The gate count.';
COMMENT ON COLUMN published_populations.circuits IS 'The printed number of circuits.';
COMMENT ON COLUMN published_populations.qc_min IS 'The printed least quantum cost.';
COMMENT ON COLUMN published_populations.qc_max IS 'The printed greatest quantum cost.';
COMMENT ON COLUMN published_populations.cpu_seconds IS 'The printed time, on 2011 hardware.';

CREATE TABLE runs (
    id BIGINT NOT NULL, command VARCHAR NOT NULL, function VARCHAR NOT NULL, parameters VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL, seconds DOUBLE NOT NULL, complete BOOLEAN NOT NULL, added BIGINT NOT NULL,
    gc INTEGER, least_gc INTEGER, count_only BOOLEAN, filtered BOOLEAN, max_qc INTEGER,
    circuits BIGINT, qc_min INTEGER, qc_max INTEGER, best VARCHAR
);
COMMENT ON TABLE runs IS 'Every search: one row for each synth, and one for each gate count of an enumeration.';
COMMENT ON COLUMN runs.id IS 'Never reused.';
COMMENT ON COLUMN runs.command IS 'synth, enumerate or census.';
COMMENT ON COLUMN runs.function IS 'The function''s name.';
COMMENT ON COLUMN runs.parameters IS 'The options, as JSON.';
COMMENT ON COLUMN runs.started_at IS 'In UTC.';
COMMENT ON COLUMN runs.seconds IS 'Wall time.';
COMMENT ON COLUMN runs.complete IS 'The search was exhaustive. False while it runs, and after a limit or a kill.';
COMMENT ON COLUMN runs.added IS 'The rows of circuits that carry this run''s id.';
COMMENT ON COLUMN runs.gc IS 'The gate count of the population. This and the columns below are NULL for synth.';
COMMENT ON COLUMN runs.least_gc IS 'The function''s proven least gate count, where the run needed it.';
COMMENT ON COLUMN runs.count_only IS 'The circuits were counted and not stored.';
COMMENT ON COLUMN runs.filtered IS 'Only the circuits up to max_qc were stored.';
COMMENT ON COLUMN runs.max_qc IS 'The greatest quantum cost that a filtered run stored.';
COMMENT ON COLUMN runs.circuits IS 'The circuits counted, stored or not: the whole population if complete.';
COMMENT ON COLUMN runs.qc_min IS 'Their least quantum cost.';
COMMENT ON COLUMN runs.qc_max IS 'Their greatest quantum cost.';
COMMENT ON COLUMN runs.best IS 'One of the cheapest.';

CREATE TABLE run_costs (run_id BIGINT NOT NULL, qc INTEGER NOT NULL, circuits BIGINT NOT NULL);
COMMENT ON TABLE run_costs IS 'The cost histogram of the circuits that each run counted, stored or not.';
COMMENT ON COLUMN run_costs.run_id IS 'The run.';
COMMENT ON COLUMN run_costs.qc IS 'A quantum cost.';
COMMENT ON COLUMN run_costs.circuits IS 'How many circuits have it.';

CREATE TABLE minima (
    function VARCHAR NOT NULL, key UBIGINT NOT NULL, objective VARCHAR NOT NULL, free_outputs BOOLEAN NOT NULL,
    cost INTEGER NOT NULL, lower_bound INTEGER NOT NULL, proven BOOLEAN NOT NULL,
    circuit_id BIGINT NOT NULL, run_id BIGINT NOT NULL
);
COMMENT ON TABLE minima IS 'Least costs over circuits of any length, of NOT, CNOT, Toffoli and Toffoli-4 gates with positive controls.';
COMMENT ON COLUMN minima.function IS 'The function''s name.';
COMMENT ON COLUMN minima.key IS 'The function''s key.';
COMMENT ON COLUMN minima.objective IS 'gc, qc or qc_plain.';
COMMENT ON COLUMN minima.free_outputs IS 'Outputs could land on any lines. Filter on this.';
COMMENT ON COLUMN minima.cost IS 'The cost of the best circuit found.';
COMMENT ON COLUMN minima.lower_bound IS 'No circuit costs less.';
COMMENT ON COLUMN minima.proven IS 'The cost equals the lower bound.';
COMMENT ON COLUMN minima.circuit_id IS 'The best circuit.';
COMMENT ON COLUMN minima.run_id IS 'The run that wrote this row.';

-- head and tail hold twelve 5-bit gate codes each, the first gate lowest.
CREATE TABLE revdb_packed_circuits (
    id BIGINT NOT NULL, function VARCHAR NOT NULL, key UBIGINT NOT NULL, source VARCHAR NOT NULL, run_id BIGINT NOT NULL,
    gc INTEGER NOT NULL, qc BIGINT NOT NULL, depth INTEGER NOT NULL, toffoli_depth INTEGER NOT NULL, lnn_cost BIGINT NOT NULL,
    cnot_gates INTEGER NOT NULL, toffoli_gates INTEGER NOT NULL, toffoli4_gates INTEGER NOT NULL,
    head UBIGINT NOT NULL, tail UBIGINT NOT NULL
);
COMMENT ON TABLE revdb_packed_circuits IS 'Internal: circuits of up to 24 gates that searches found.';

CREATE TABLE revdb_text_circuits (
    id BIGINT NOT NULL, function VARCHAR, key UBIGINT, source VARCHAR NOT NULL, lines INTEGER NOT NULL,
    gc INTEGER NOT NULL, qc BIGINT NOT NULL, qc_plain BIGINT NOT NULL, depth INTEGER NOT NULL, circuit VARCHAR NOT NULL,
    origin VARCHAR NOT NULL, library VARCHAR NOT NULL, output_lines VARCHAR,
    toffoli_depth INTEGER NOT NULL, lnn_cost BIGINT NOT NULL, transistor_cost BIGINT NOT NULL, peres_pairs INTEGER NOT NULL,
    not_gates INTEGER NOT NULL, cnot_gates INTEGER NOT NULL, toffoli_gates INTEGER NOT NULL, toffoli4_gates INTEGER NOT NULL,
    larger_toffoli_gates INTEGER NOT NULL, fredkin_gates INTEGER NOT NULL, peres_gates INTEGER NOT NULL, v_gates INTEGER NOT NULL,
    claimed_qc BIGINT, optimized_from BIGINT, run_id BIGINT, digest VARCHAR NOT NULL
);
COMMENT ON TABLE revdb_text_circuits IS 'Internal: all other circuits.';

CREATE TABLE circuit_lines (
    circuit_id BIGINT NOT NULL, position INTEGER NOT NULL, letter VARCHAR NOT NULL, name VARCHAR NOT NULL,
    input VARCHAR NOT NULL, output VARCHAR NOT NULL, constant INTEGER, garbage BOOLEAN NOT NULL
);
COMMENT ON TABLE circuit_lines IS 'The lines of every circuit whose origin is not search.';
COMMENT ON COLUMN circuit_lines.circuit_id IS 'The circuit.';
COMMENT ON COLUMN circuit_lines.position IS 'From 1, the least significant bit.';
COMMENT ON COLUMN circuit_lines.letter IS 'The line in circuit text: a to z, then a1 and so on.';
COMMENT ON COLUMN circuit_lines.name IS 'Its name in the file.';
COMMENT ON COLUMN circuit_lines.input IS 'Its input label.';
COMMENT ON COLUMN circuit_lines.output IS 'Its output label.';
COMMENT ON COLUMN circuit_lines.constant IS '0 or 1 for a constant input.';
COMMENT ON COLUMN circuit_lines.garbage IS 'Its output is not used.';
