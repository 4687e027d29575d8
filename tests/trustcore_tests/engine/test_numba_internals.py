"""These fail if a release of numba moves what `trustcore.storage.numba_internals` relies on."""

import subprocess
import sys

import numba
import numpy as np
import pytest

from trustcore.storage import index, interpreter
from trustcore.storage import numba_internals as internals
from trustcore.storage.arrays import record
from trustcore.storage.intrinsics import add_scaled, prefetch, sums, trailing_zeros, zero

compiled = numba.njit(**internals.NO_REFERENCE_COUNTS)


def test_the_options_still_turn_reference_counting_off():
    with pytest.raises(Exception, match="NRT required"):
        compiled(lambda size: np.zeros(size))(3)


def test_the_intrinsics_still_compile_and_give_their_values():
    def use_all(pairs):
        prefetch(pairs, 10**9)
        first, second = add_scaled(zero(), 2, pairs[0]), add_scaled(zero(), 10, pairs[1])
        return sums(first, second), trailing_zeros(np.uint64(40))

    pairs = np.array([(1, 2), (3, 4)], record(a="f8", b="f8"))
    assert compiled(use_all)(pairs) == interpreter.run(use_all, (pairs,)) == ((32, 44), 3)


def test_a_cached_kernel_loads_without_the_rest_of_the_compiler():
    script = (
        "import sys, numpy; from trustcore.storage import index\n"
        "print(index.scrambled(numpy.ones(1))[0], 'numba.np.arraymath' in sys.modules)"
    )
    expected = index.scrambled(np.ones(1))[0]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"{expected} False\n", "")
