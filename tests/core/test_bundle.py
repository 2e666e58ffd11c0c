"""Arrays that a kernel reaches through one pointer."""

from dataclasses import dataclass

import numba
import numpy as np
import pytest
from llvmlite import binding

from evacsel.core.bundle import Bundle, prefetch

pytestmark = pytest.mark.slow

ROW = np.dtype([("count", "i4"), ("weight", "f8")], align=True)


@dataclass
class Tables(Bundle):
    rows: np.ndarray
    flags: np.ndarray


@numba.njit
def weigh(tables):
    total = 0.0
    for index in range(len(tables.rows)):
        prefetch(tables.rows, index + 10**9, 0)
        total += tables.rows[index].count * tables.rows[index].weight
        tables.flags[index] = tables.rows[index].count > 2
    return total


def make_tables():
    return Tables(np.array([(2, 0.5), (3, 10.0)], ROW), np.ones(2, np.bool_))


def test_a_kernel_reads_and_writes_the_arrays_and_may_prefetch_beyond_them():
    tables = make_tables()
    assert weigh(tables) == 31
    assert tables.flags.tolist() == [False, True]


def test_a_kernel_meets_the_arrays_that_were_put_in_last():
    tables = make_tables()
    tables.exchange(rows=np.array([(4, 2.0)], ROW), flags=tables.flags)
    assert weigh(tables) == 8
    assert tables.rows["count"].tolist() == [4]


@pytest.mark.parametrize(
    ("machine", "instruction"),
    [("arm64-apple-darwin", "prfm"), ("x86_64-pc-windows-msvc", "prefetcht0")],
)
def test_it_compiles_for_other_machines(machine, instruction):
    weigh(make_tables())
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        target = binding.Target.from_triple(machine).create_target_machine()
    except RuntimeError:
        pytest.skip(f"This build of LLVM does not know {machine}.")
    module = binding.parse_assembly(weigh.inspect_llvm(weigh.signatures[0]))
    module.triple, module.data_layout = machine, str(target.target_data)
    assert instruction in target.emit_assembly(module)
