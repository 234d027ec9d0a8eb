"""The kernels on instruction sets other than this processor's own."""

import os
import platform
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from llvmlite import binding, ir
from support import ROOT, expected

import revdb
from revdb.kernels import simd


def test_searches_from_no_layers():
    """Building, the mirror, the scan, and listing and costing a population."""
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()[1]
    assert processor == os.environ.get("NUMBA_CPU_NAME", processor)
    (facts,) = (row for row in expected("functions") if row["function"] == "mperk")
    with revdb.Database(cache="layers") as database:
        cheapest = database.synth("mperk")
        assert (cheapest.circuit.function.hex, cheapest.circuit.qc, cheapest.proven) == (facts["hex"], 13, True)
        assert [population.circuits for population in database.enumerate("mperk", extra=1)] == [76, 3411]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 instruction sets")
@pytest.mark.parametrize(
    ("cpu", "features"),
    [
        ("haswell", "+avx2"),
        pytest.param("core2", "+ssse3", marks=pytest.mark.slow),
        pytest.param("generic", "", marks=pytest.mark.slow),
    ],
)
def test_other_processors_get_the_same_answers(cpu, features):
    if features and not binding.get_host_cpu_features().get(features[1:]):
        pytest.skip(f"this processor lacks {features}")
    files = [Path(__file__).with_name(f"test_{name}.py") for name in ("kernels", "scan", "processors")]
    options = ["-q", "-rp", "-n0", "-p", "no:cacheprovider", "-k", "test_vector or test_searches_from_no_layers"]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options, *files],
        env=os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": features},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    assert set(re.findall(r"PASSED \S*/(\w+\.py)", done.stdout)) == {file.name for file in files}


def arm_instructions(intrinsic, vectors, triple):
    """How often each instruction occurs in a function that applies `intrinsic` to vectors in memory."""
    module, lanes = ir.Module(), ir.VectorType(ir.IntType(64), 8)
    function = ir.Function(module, ir.FunctionType(ir.VoidType(), [lanes.as_pointer()]), "f")
    code, (memory,) = ir.IRBuilder(function.append_basic_block()), function.args
    code.cpu_features = simd.features_of(triple, "")
    result = intrinsic.emit(code, *(code.load(code.gep(memory, [ir.IntType(64)(n)])) for n in range(vectors)))
    code.store(result, code.bitcast(memory, result.type.as_pointer()))
    code.ret_void()
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        machine = binding.Target.from_triple(triple).create_target_machine(opt=3)
    except RuntimeError:
        pytest.skip("this LLVM cannot compile for ARM")
    return Counter(re.findall(r"^\t([a-z]\w*)", machine.emit_assembly(binding.parse_assembly(str(module))), re.M))


@pytest.mark.parametrize("triple", ["aarch64-unknown-linux-gnu", "arm64-apple-darwin23.0.0"])
@pytest.mark.parametrize(
    ("intrinsic", "vectors", "instruction", "count", "in_all"),
    [
        (simd.shuffle, 2, "tbl", 4, 16),
        (simd.pack_nibbles, 2, "uzp1", 4, 30),
        (simd.unpack_nibbles, 1, "zip1", 4, 30),
        (simd.order_bytes, 2, "umin", 4, 24),
        (simd.hash_multisets, 4, "addp", 32, 260),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_byte_instructions_compile_to_neon(triple, intrinsic, vectors, instruction, count, in_all):
    found = arm_instructions(intrinsic, vectors, triple)
    assert (found[instruction], found["ldrb"]) == (count, 0), found
    assert found.total() <= in_all, found
