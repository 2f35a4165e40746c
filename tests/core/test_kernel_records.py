"""Named tuples that kernels get by a pointer."""

import sys
from typing import NamedTuple

import numpy as np
import pytest

from maintopt.core.kernels import inner_kernel, kernel, subroutine, view_subroutine


class Pair(NamedTuple):
    first: np.ndarray
    second: np.ndarray


class Record(NamedTuple):
    is_doubled: bool
    pair: Pair
    offset: int
    sums: np.ndarray


@view_subroutine
def tail(pair, start):
    return pair.second[start:]


@subroutine
def add_up(record):
    for at, value in enumerate(tail(record.pair, record.offset)):
        record.sums[0] += (1 + record.is_doubled) * value * record.pair.first[at]


def entry(record):
    add_up(record)
    add_up(record)
    return record.sums[0]


@pytest.mark.parametrize("decorator", [kernel, inner_kernel])
def test_each_call_reads_its_own_record_and_keeps_no_reference(decorator):
    compiled, values = decorator(entry), np.arange(5.0)
    references = sys.getrefcount(values)
    for offset in range(4):
        is_doubled = bool(offset % 2)
        expected = 2 * (1 + is_doubled) * values[offset:] @ values[: 5 - offset]
        assert compiled(Record(is_doubled, Pair(values, values), offset, np.zeros(1))) == expected
    assert sys.getrefcount(values) == references
