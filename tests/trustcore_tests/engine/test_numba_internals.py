"""These fail if a release of numba moves what `trustcore.storage.numba_internals` relies on."""

import numba
import numpy as np
import pytest

from trustcore.storage import numba_internals as internals
from trustcore.storage.arrays import record

compiled = numba.njit(**internals.NO_REFERENCE_COUNTS)


def test_the_options_still_turn_reference_counting_off():
    with pytest.raises(Exception, match="NRT required"):
        compiled(lambda size: np.zeros(size))(3)


def test_the_intrinsics_still_compile_and_give_their_values():
    add_scaled, zero, sums = internals.add_scaled, internals.zero, internals.sums
    prefetch, trailing_zeros = internals.prefetch, internals.trailing_zeros

    @compiled
    def use_all(pairs):
        prefetch(pairs, 10**9)
        first, second = add_scaled(zero(), 2, pairs[0]), add_scaled(zero(), 10, pairs[1])
        return sums(first, second), trailing_zeros(np.uint64(40))

    assert use_all(np.array([(1, 2), (3, 4)], record(a="f8", b="f8"))) == ((32, 44), 3)
