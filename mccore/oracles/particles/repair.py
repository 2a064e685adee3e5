"""Repairing witnesses: a child goes in, and it comes out witnessed, refuted or still undecided.

A child differs from its parent's witness in a few variables, so only their clauses can be broken.
A small backtracking search mends those, and touches nothing else. That is usually far cheaper than
a call to the SAT solver, which would assign every variable.
"""

from __future__ import annotations

from mccore.oracles.particles.arrays import (
    ASSIGNED,
    CHANGED,
    REFUTED,
    UNDECIDED,
    WITNESSED,
    Array,
    Graph,
    Particles,
)
from mccore.oracles.particles.compiled import compiled


@compiled
def repair(graph: Graph, particles: Particles, trail: Array, choices: Array, allowance: int) -> int:
    """Decide the undecided particles that take at most `allowance` work each. Returns the work.

    `trail` lists the variables that changed or that the search assigned, with their old bytes.
    `choices` has, for each open choice, its index in the trail and how far the trail was checked.
    """
    clause_starts, literals, use_starts, uses = graph
    rows, slots, _, states = particles
    total = 0
    for i in range(len(slots)):
        if states[i] != UNDECIDED:
            continue
        row, top = rows[slots[i]], 0
        for v in range(len(row)):
            if row[v] & CHANGED:
                trail[top, 0], trail[top, 1], top = v, row[v], top + 1
        bottom = propagated = top
        checked = depth = work = 0
        while states[i] == UNDECIDED and work < allowance:
            conflict, wanted = False, -1
            if propagated < top:  # unit propagation
                v = trail[propagated, 0]
                false, propagated = 2 * v + 1 - (row[v] & 1), propagated + 1
                work += use_starts[false + 1] - use_starts[false] + 2
                for use in range(use_starts[false], use_starts[false + 1]):
                    free = last = 0
                    for place in range(clause_starts[uses[use]], clause_starts[uses[use] + 1]):
                        y = literals[place]
                        if not row[y >> 1] & ASSIGNED:
                            free, last = free + 1, y
                        elif not (row[y >> 1] ^ y) & 1:
                            free = 2
                        if free > 1:
                            break
                    if free == 0:
                        conflict = True
                        break
                    if free == 1:
                        trail[top, 0], trail[top, 1], top = last >> 1, row[last >> 1], top + 1
                        row[last >> 1] = (
                            ASSIGNED | (last & 1) | CHANGED * ((row[last >> 1] ^ last) & 1)
                        )
            elif checked < top:  # look for a clause that a change has broken
                v = trail[checked, 0]
                false, fewest = 2 * v + 1 - (row[v] & 1), 1 << 30
                for use in range(
                    use_starts[false], use_starts[false + 1] if row[v] & CHANGED else 0
                ):
                    work += 1
                    if _holds(clause_starts, literals, row, uses[use], -1):
                        continue
                    # Of the broken clause's free literals, take the one that breaks the fewest.
                    for place in range(
                        clause_starts[uses[use] + 1] - 1, clause_starts[uses[use]] - 1, -1
                    ):
                        y, breaks = literals[place], 0
                        if row[y >> 1] & ASSIGNED or fewest == 0:
                            continue
                        for other in range(use_starts[y ^ 1], use_starts[(y ^ 1) + 1]):
                            work += 1
                            breaks += not _holds(clause_starts, literals, row, uses[other], y >> 1)
                            if breaks >= fewest:
                                break
                        if breaks < fewest:
                            wanted, fewest = y, breaks
                    break
                if wanted < 0:
                    checked += 1
                else:
                    choices[depth, 0], choices[depth, 1], depth = top, checked, depth + 1
            else:
                states[i] = WITNESSED
            if conflict and depth == 0:
                states[i] = REFUTED
            elif conflict:  # undo the last choice, and take its negation
                depth -= 1
                v = trail[choices[depth, 0], 0]
                wanted, checked = 2 * v + 1 - (row[v] & 1), choices[depth, 1]
                while top > choices[depth, 0]:
                    top -= 1
                    row[trail[top, 0]] = trail[top, 1]
                propagated = top
            if wanted >= 0:
                v = wanted >> 1
                trail[top, 0], trail[top, 1], top = v, row[v], top + 1
                row[v] = ASSIGNED | (wanted & 1) | CHANGED * ((row[v] ^ wanted) & 1)
        # What the search assigned becomes part of the witness, or is undone.
        for index in range(top):
            v = trail[index, 0]
            if states[i] == WITNESSED:
                row[v] &= 1 | ASSIGNED * (index < bottom)
            else:
                row[v] = trail[index, 1]
        total += work + (len(row) >> 4)
    return total


@compiled
def _holds(clause_starts: Array, literals: Array, row: Array, clause: int, without: int) -> bool:
    for place in range(clause_starts[clause], clause_starts[clause + 1]):
        y = literals[place]
        if not (row[y >> 1] ^ y) & 1 and y >> 1 != without:
            return True
    return False
