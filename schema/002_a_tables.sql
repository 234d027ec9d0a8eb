-- runs, run_costs and minima stay as they are, and hold the standard questions: a permutation of up to four lines,
-- mct gates with no coupling, and one of gc, qc and qc_plain. Their namesakes here hold all other questions.

CREATE TABLE revdb_runs (
    id BIGINT NOT NULL, command VARCHAR NOT NULL, function VARCHAR NOT NULL, parameters VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL, seconds DOUBLE NOT NULL, complete BOOLEAN NOT NULL, added BIGINT NOT NULL,
    gc INTEGER, least_gc INTEGER, count_only BOOLEAN, filtered BOOLEAN, max_qc INTEGER,
    circuits BIGINT, qc_min INTEGER, qc_max INTEGER, best VARCHAR, cost BIGINT,
    lines INTEGER NOT NULL, key UBIGINT, specification VARCHAR NOT NULL, free_lines INTEGER NOT NULL,
    gate_set VARCHAR NOT NULL, coupling VARCHAR, weights VARCHAR, objective VARCHAR NOT NULL
);

CREATE TABLE revdb_run_costs (run_id BIGINT NOT NULL, gc INTEGER NOT NULL, qc INTEGER NOT NULL, circuits BIGINT NOT NULL);

-- point is NULL for a minimum, and counts from 1 along a front.
CREATE TABLE revdb_minima (
    function VARCHAR NOT NULL,
    lines INTEGER NOT NULL, key UBIGINT, specification VARCHAR NOT NULL, free_lines INTEGER NOT NULL,
    gate_set VARCHAR NOT NULL, coupling VARCHAR, weights VARCHAR, objective VARCHAR NOT NULL,
    costs BIGINT[] NOT NULL, bounds BIGINT[] NOT NULL, proven_measures INTEGER NOT NULL, point INTEGER,
    circuit_id BIGINT NOT NULL, run_id BIGINT NOT NULL
);

-- A permutation of up to four lines without labels has no row here: its id is its hex.
CREATE TABLE revdb_specifications (
    id VARCHAR NOT NULL, vector INTEGER[] NOT NULL, cares INTEGER[] NOT NULL, names VARCHAR[] NOT NULL,
    inputs VARCHAR[] NOT NULL, outputs VARCHAR[] NOT NULL, constants INTEGER[] NOT NULL, garbage BOOLEAN[] NOT NULL
);

-- What the names without a key stand for. cares is NULL for a permutation.
CREATE TABLE revdb_tables (
    name VARCHAR NOT NULL, identity VARCHAR NOT NULL, inputs INTEGER NOT NULL, outputs INTEGER NOT NULL,
    vector UBIGINT[] NOT NULL, cares UBIGINT[], input_names VARCHAR[], output_names VARCHAR[]
);

-- On up to five lines any two gates of three or more lines meet, so their number is the Toffoli depth. The full depth is
-- 7 * toffoli_count + depth - toffoli_depth - slack, where slack is nearly always 0 and so takes nearly no room.
ALTER TABLE revdb_packed_circuits DROP COLUMN toffoli_depth;
ALTER TABLE revdb_packed_circuits ADD COLUMN slack INTEGER DEFAULT 0;

-- The members of all other populations, on up to five lines. Each word holds seven 9-bit gate codes: word1 has the
-- first gate highest, and the others their first lowest. function is the name asked under; unless whole, the gates
-- compute something else, such as one completion of it or its oracle.
CREATE TABLE revdb_coded_circuits (
    id BIGINT NOT NULL, function VARCHAR NOT NULL, key UBIGINT, source VARCHAR NOT NULL, run_id BIGINT NOT NULL,
    lines INTEGER NOT NULL, whole BOOLEAN NOT NULL, specification VARCHAR NOT NULL, free_lines INTEGER NOT NULL,
    gate_set VARCHAR NOT NULL, coupling VARCHAR, weights VARCHAR, objective VARCHAR NOT NULL,
    gc INTEGER NOT NULL, qc BIGINT NOT NULL, depth INTEGER NOT NULL, slack INTEGER NOT NULL, lnn_cost BIGINT NOT NULL,
    cnot_gates INTEGER NOT NULL, toffoli_gates INTEGER NOT NULL, toffoli4_gates INTEGER NOT NULL,
    toffoli5_gates INTEGER NOT NULL, swap_gates INTEGER NOT NULL, controlled_swaps INTEGER NOT NULL,
    negative_gates INTEGER NOT NULL, peres_pairs INTEGER NOT NULL,
    word1 BIGINT NOT NULL, word2 BIGINT NOT NULL, word3 BIGINT NOT NULL, word4 BIGINT NOT NULL,
    word5 BIGINT NOT NULL, word6 BIGINT NOT NULL, word7 BIGINT NOT NULL
);

ALTER TABLE revdb_text_circuits ADD COLUMN toffoli_count BIGINT;
ALTER TABLE revdb_text_circuits ADD COLUMN full_depth BIGINT;
ALTER TABLE revdb_text_circuits ADD COLUMN input_order INTEGER[];
ALTER TABLE revdb_text_circuits ADD COLUMN output_order INTEGER[];

COMMENT ON COLUMN functions.lines IS 'The number of bits; for a truth table, of inputs.';
COMMENT ON COLUMN functions.key IS 'The vector, four bits an entry, f(0) highest. NULL above four lines and for a truth table: see truth_tables.';
COMMENT ON COLUMN functions.hex IS 'The key as hex digits.';
COMMENT ON COLUMN functions.collection IS 'file, census, user, or a part of the catalogue, such as paper or sbox.';
COMMENT ON TABLE runs IS 'Every search for a standard question: one row for each synth, and one for each gate count of an enumeration. See all_runs.';
COMMENT ON TABLE minima IS 'Least costs of permutations of up to four lines, over circuits of any length of mct gates. See all_minima.';
COMMENT ON TABLE circuit_lines IS 'The lines of every circuit whose origin is not search or population.';
