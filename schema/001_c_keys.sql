-- SQL functions for keys of three and four lines. They are macros, so they work in any DuckDB client.

CREATE MACRO key_lines(k) AS CASE WHEN k::UBIGINT >> 32 > 0 THEN 4 WHEN k::UBIGINT >> 16 > 0 THEN 3 WHEN k::UBIGINT >> 8 > 0 THEN 2 WHEN k IS NOT NULL THEN 1 END;
COMMENT ON MACRO key_lines IS 'The number of lines of a key.';

CREATE MACRO key_to_hex(k) AS lpad(lower(hex(k::UBIGINT)), 1 << key_lines(k), '0');
COMMENT ON MACRO key_to_hex IS 'A key as hex digits, leading zero included.';

CREATE MACRO revdb_digits(digits) AS [strpos('0123456789abcdef', digit) - 1 FOR digit IN string_split(lower(digits), '')]::INTEGER[];

CREATE MACRO key_to_vector(k) AS revdb_digits(key_to_hex(k));
COMMENT ON MACRO key_to_vector IS 'A key as the list [f(0), f(1), ...].';

CREATE MACRO revdb_key(vector) AS ('0x' || list_aggregate([hex(entry) FOR entry IN vector], 'string_agg', ''))::UBIGINT;

CREATE MACRO vector_to_key(vector) AS CASE
    WHEN vector IS NULL THEN NULL
    WHEN len(vector) IN (2, 4, 8, 16) AND list_sort(vector) = range(len(vector)) THEN revdb_key(vector)
    ELSE error('not a permutation of 0..7 or 0..15: ' || vector::VARCHAR)
END;
COMMENT ON MACRO vector_to_key IS 'The key of a list of values. An error if it is no permutation.';

CREATE MACRO hex_to_key(digits) AS vector_to_key(revdb_digits(digits));
COMMENT ON MACRO hex_to_key IS 'The key of hex digits. An error if they are no permutation.';

CREATE MACRO key_inverse(k) AS revdb_key([place - 1 FOR place IN list_grade_up(key_to_vector(k))]);
COMMENT ON MACRO key_inverse IS 'The key of the inverse function.';

-- translate() replaces each digit x of its first argument with digit x of its third.
CREATE MACRO revdb_then(first_hex, second_hex) AS translate(first_hex, '0123456789abcdef', second_hex);

CREATE MACRO key_compose(first_key, second_key) AS CASE
    WHEN key_lines(first_key) <> key_lines(second_key) THEN error('key_compose needs two keys of the same number of lines')
    ELSE ('0x' || revdb_then(key_to_hex(first_key), key_to_hex(second_key)))::UBIGINT
END;
COMMENT ON MACRO key_compose IS 'The key of the first function followed by the second.';

-- The functions that permute the lines, as hex digits.
CREATE MACRO revdb_symmetries(lines) AS CASE lines
    WHEN 1 THEN ['01']
    WHEN 2 THEN ['0123', '0213']
    WHEN 3 THEN ['01234567', '01452367', '02134657', '02461357', '04152637', '04261537']
    WHEN 4 THEN [
        '0123456789abcdef', '012389ab4567cdef', '0145236789cdabef', '014589cd2367abef',
        '018923ab45cd67ef', '018945cd23ab67ef', '021346578a9bcedf', '02138a9b4657cedf',
        '024613578ace9bdf', '02468ace13579bdf', '028a139b46ce57df', '028a46ce139b57df',
        '041526378c9daebf', '04158c9d2637aebf', '042615378cae9dbf', '04268cae15379dbf',
        '048c159d26ae37bf', '048c26ae159d37bf', '08192a3b4c5d6e7f', '08194c5d2a3b6e7f',
        '082a193b4c6e5d7f', '082a4c6e193b5d7f', '084c195d2a6e3b7f', '084c2a6e195d3b7f'
    ]
END;

CREATE MACRO key_canonical(k) AS ('0x' || list_min(flatten([
    [
        revdb_then(revdb_then(translate(left('0123456789abcdef', length(side)), moved, '0123456789abcdef'), side), moved)
        FOR moved IN revdb_symmetries(bit_count(length(side) - 1))
    ]
    FOR side IN [key_to_hex(k), key_to_hex(key_inverse(k))]
])))::UBIGINT;
COMMENT ON MACRO key_canonical IS 'The canonical representative: the least key among the relabellings of the function and its inverse.';
