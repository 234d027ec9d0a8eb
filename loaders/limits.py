"""The sizes beyond which a file is refused. All lie far above the largest published benchmarks."""

MAX_FILE_BYTES = 128 << 20
MAX_TEXT_LINES = 5_000_000  # in a circuit file; a gate takes one
MAX_CIRCUIT_LINES = 100_000
MAX_GATE_OPERANDS = 1_000
MAX_EXPANDED_GATES = 5_000_000
MAX_EXPANDED_OPERANDS = 50_000_000
MAX_MODULE_DEPTH = 32
MAX_ARCHIVE_BYTES = 1 << 30
MAX_FUNCTION_CHARACTERS = 1_000_000  # in a table or integer list, which needs a few hundred
MAX_QUANTIKZ_CELLS = 1_000_000
MAX_SIMULATED_AMPLITUDES = 40_000_000  # over a file's defined gates: their steps times 2^qubits
MAX_EXPRESSION_CHARACTERS = 1_000
