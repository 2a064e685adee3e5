"""The groups of arrays that the compiled loops work on.

Variable v has the literals 2v (false) and 2v + 1 (true), so x ^ 1 is the negation of literal x and
x >> 1 its variable. A place is an index into `Graph.literals`: one literal of one clause.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

Array = NDArray[Any]

# A particle's row has one byte for each variable. ASSIGNED marks one that was branched on, or that
# unit propagation then forced, and bit 0 is its value. For the others, bit 0 is the value in a
# model that extends the particle: its witness. CHANGED marks where an assignment went against the
# witness, which then needs repair.
ASSIGNED, CHANGED = 2, 4

# A particle's state: no model extends it, its witness is such a model, or that is not known yet.
REFUTED, WITNESSED, UNDECIDED = 0, 1, 2

# A particle has three numbers, in these columns.
#   OWN_MASS  the product of its literals' scaled weights, summed over all that were merged into it
#   MASS      the same, but raised by each thinning to make up for the particles that were dropped
#   RATING    a guess at how much is left to count below it. It only guides the thinning.
MASS, OWN_MASS, RATING = 0, 1, 2


class Wide(NamedTuple):
    """The numbers mantissas x 2^exponents. Masses go far below the least float."""

    mantissas: Array
    exponents: Array


class Graph(NamedTuple):
    """The clauses, and where each literal is used."""

    clause_starts: Array  # clause c is literals[clause_starts[c] : clause_starts[c + 1]]
    literals: Array
    use_starts: Array  # literal x is in the clauses uses[use_starts[x] : use_starts[x + 1]]
    uses: Array


class Particles(NamedTuple):
    rows: Array  # a pool, with room for every particle's children
    slots: Array  # particle i has rows[slots[i]]
    hashes: Array  # of what each leaves of the formula: see `Keys`
    states: Array


class Keys(NamedTuple):
    """A particle's hash is the XOR of the keys of its true literals and its satisfied clauses.

    Both literals of a variable have the same key unless its value must keep particles apart.
    """

    of_literals: Array
    of_clauses: Array


class Beliefs(NamedTuple):
    """What ratings are made from: see beliefs.py."""

    falsity: Array  # by place: the chance that this literal would be false without this clause
    gains: Wide  # by variable: the factor by which assigning it changes a rating
