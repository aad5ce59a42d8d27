"""Nodes already searched, kept so that a node which one of them dominates is skipped. Its size is capped."""

from typing import NamedTuple

import numpy as np

from cellsched.model.engines.tree.node import (
    EARLINESS,
    FREE,
    MAKESPAN,
    MAY_BE_EARLY,
    OPEN_CELLS,
    TARDINESS,
    UNUSED_CELLS,
    WAITING,
)
from cellsched.model.runtime.buffers import Array, copy
from cellsched.model.runtime.jit import helper

MOST_BYTES = 600_000_000
NONE = 0
_MIXER = 0x2545F4914F6CDD1D


class Memory(NamedTuple):
    """Chains of nodes with the same key, the most recently useful first. Slot 0 is never used."""

    first: Array
    following: Array
    nodes: Array
    used: Array  # one element
    longest_chain: int
    times_in_key: int  # how many machines' free times join the waiting parts in the key


def new_memories(parts: int, width: int, most_bytes: int) -> tuple[Memory, Memory]:
    """A large memory that finds nodes with the very same machine times, and a small one that finds better times."""

    def memory(chains: int, longest_chain: int, times_in_key: int, share: float) -> Memory:
        slots = max(2, min(chains * longest_chain, int(share * most_bytes) // (8 * width + 8)))
        first = np.zeros(min(chains, 1 << slots.bit_length() - 1), np.int32)
        nodes = np.zeros((slots, width), np.int64)
        return Memory(first, np.zeros(slots, np.int32), nodes, np.ones(1, np.int64), longest_chain, times_in_key)

    return memory(1 << 2 * parts, 8, width - FREE, 0.7), memory(4 << parts, 16, 0, 0.3)


@helper
def _dominates(old: Array, new: Array, makespan_bound: int, focus: Array) -> bool:
    """Whether every completion of `new` is matched by the same completion of `old`.

    An earlier machine state is not enough when earliness counts: if `old` is up to d earlier on some machine,
    each part that may be early can finish up to d sooner, and `old` must be ahead by that cost.
    """
    if (focus[2] & (old[TARDINESS] > new[TARDINESS])) | (focus[1] & (old[EARLINESS] > new[EARLINESS])):
        return False
    if (old[WAITING] ^ new[WAITING]) | new[UNUSED_CELLS] & ~old[UNUSED_CELLS] | new[OPEN_CELLS] & ~old[OPEN_CELLS]:
        return False
    earlier = later = 0
    for field in range(FREE, len(new)):
        earlier, later = max(earlier, new[field] - old[field]), max(later, old[field] - new[field])
    if (later > 0 and focus[0] | focus[2]) or (focus[0] and old[MAKESPAN] > makespan_bound):
        return False
    return not focus[1] or old[EARLINESS] + earlier * old[MAY_BE_EARLY] <= new[EARLINESS]


@helper
def seen_better(memory: Memory, node: Array, makespan_bound: int, focus: Array) -> bool:
    """Whether a remembered node dominates this one. If none does, this one is remembered."""
    key = node[WAITING] * _MIXER
    for field in range(FREE, FREE + memory.times_in_key):
        key = ((key ^ key >> 29) + node[field]) * _MIXER
    chain = key >> 32 & (len(memory.first) - 1)
    previous, slot, length, found = NONE, np.int64(memory.first[chain]), 1, False
    while slot != NONE:
        found = _dominates(memory.nodes[slot], node, makespan_bound, focus)
        if found or memory.following[slot] == NONE:
            break
        previous, slot, length = slot, np.int64(memory.following[slot]), length + 1  # type: ignore[assignment]
    if not found and length < memory.longest_chain and memory.used[0] < len(memory.nodes):
        slot = memory.used[0]
        memory.used[0] += 1
        memory.following[slot], memory.first[chain] = memory.first[chain], slot
    elif previous != NONE:  # to the front goes the useful node, or the last one, which is then overwritten
        memory.following[previous] = memory.following[slot]
        memory.following[slot], memory.first[chain] = memory.first[chain], slot
    if not found and slot != NONE:
        copy(memory.nodes[slot], node)
    return found
