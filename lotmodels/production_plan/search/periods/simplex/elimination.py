"""Sparse Gaussian elimination, which pivots in the shortest line that is left, after Markowitz."""

from typing import Any

from .....core.inner_kernels import inner_kernel, small_kernel
from .workspace import Elimination, Factors

_NONE = -1
_LONGEST = 32
# A pivot is at least this share of the largest entry in its line.
_THRESHOLD = 0.02
_WORK_OF_A_CELL = 24


@small_kernel
def clear_matrix(factors: Factors, matrix: Elimination) -> None:
    for index in range(len(matrix.lines)):
        line = matrix.lines[index]
        line.first, line.count, line.rank, line.cell = _NONE, 0, _NONE, _NONE
    for count in range(_LONGEST + 1):
        matrix.queue[count] = _NONE
    factors.counts[0].cells, factors.counts[0].queued = 0, _LONGEST + 1


@small_kernel
def add_cell(factors: Factors, matrix: Elimination, column: int, row: int, value: float) -> None:
    """`row` is a line's number, so it comes after all columns."""
    index = factors.counts[0].cells
    cell, down, across = matrix.cells[index], matrix.lines[column], matrix.lines[row]
    cell.value, cell.column, cell.row, cell.below, cell.beside = value, column, row, down.first, across.first
    down.first = across.first = index
    down.count += 1
    across.count += 1
    factors.counts[0].cells += 1


@small_kernel
def _enqueue(factors: Factors, matrix: Elimination, line: int, longest: int) -> None:
    count, place = min(matrix.lines[line].count, _LONGEST), factors.counts[0].queued
    if count <= longest and place + 2 <= len(matrix.queue):
        matrix.queue[place], matrix.queue[place + 1], matrix.queue[count] = line, matrix.queue[count], place
        factors.counts[0].queued += 2


@small_kernel
def _shortest_line(matrix: Elimination) -> int:
    """A line is queued again whenever its count changes, so outdated entries are passed over."""
    queue = matrix.queue
    for count in range(1, _LONGEST + 1):
        while queue[count] != _NONE:
            line, queue[count] = queue[queue[count]], queue[queue[count] + 1]
            if matrix.lines[line].rank == _NONE and min(matrix.lines[line].count, _LONGEST) == count:
                return int(line)
    return _NONE


@small_kernel
def _next(cell: Any, line: int) -> int:
    return int(cell.below if cell.column == line else cell.beside)


@small_kernel
def _pivot_cell(matrix: Elimination, line: int) -> int:
    """Of the line's cells that are large enough, the one whose other line is shortest."""
    cells, lines, largest, best, shortest = matrix.cells, matrix.lines, 0.0, _NONE, len(matrix.lines)
    for chooses in range(lines[line].count == 1, 2):
        index = lines[line].first
        while index != _NONE:
            cell = cells[index]
            other = lines[cell.column + cell.row - line]
            if other.rank == _NONE:
                largest = max(largest, abs(cell.value))
                if chooses and abs(cell.value) > _THRESHOLD * largest and other.count < shortest:
                    best, shortest = index, other.count
            index = _next(cell, line)
    return int(best)


@inner_kernel
def _subtract(factors: Factors, matrix: Elimination, source: int, target: int, multiple: float) -> None:
    """Take a multiple of one column from another, in the rows that are left."""
    cells, lines, index = matrix.cells, matrix.lines, matrix.lines[target].first
    while index != _NONE:
        lines[cells[index].row].cell, index = index, cells[index].below
    index = lines[source].first
    while index != _NONE:
        cell = cells[index]
        row = lines[cell.row]
        if row.rank == _NONE:
            if row.cell != _NONE and cells[row.cell].column == target:
                cells[row.cell].value -= multiple * cell.value
            else:
                add_cell(factors, matrix, target, cell.row, -multiple * cell.value)
        index = cell.below


@small_kernel
def _eliminate(factors: Factors, matrix: Elimination, pivot: Any, longest: int) -> None:
    cells, lines = matrix.cells, matrix.lines
    for line in (pivot.row, pivot.column):
        index = lines[line].first
        while index != _NONE:
            cell = cells[index]
            other = cell.column + cell.row - line
            if lines[other].rank == _NONE:
                if line == pivot.row and lines[pivot.column].count > 1:
                    _subtract(factors, matrix, pivot.column, other, cell.value / pivot.value)
                lines[other].count -= 1
                _enqueue(factors, matrix, other, longest)
            index = _next(cell, line)


@inner_kernel
def _tabulate(factors: Factors, matrix: Elimination) -> None:
    """Sort the cells into the triangular factors, by column and by row."""
    starts, size, counts = factors.starts, len(factors.ranks), factors.counts[0]
    starts[:] = 0
    for fills in range(2):
        for index in range(counts.cells):
            cell = matrix.cells[index]
            column, row = matrix.lines[cell.column].rank, matrix.lines[cell.row].rank
            if column == row or cell.value == 0:
                continue
            for own, other, side in ((column, row, 0), (row, column, size)):
                key = 2 * (side + own) + (other < own) + 2 - fills
                if fills:
                    entry, scale = factors.entries[starts[key]], factors.ranks[own].inverse
                    entry.index, entry.value = other, cell.value * (scale if other > own else 1.0)
                starts[key] += 1
        for key in range(1, len(starts) * (1 - fills)):
            starts[key] += starts[key - 1]
    counts.updates = counts.entries = counts.wasted = 0
    counts.cost = _WORK_OF_A_CELL * counts.cells


@inner_kernel
def factorize(factors: Factors, matrix: Elimination) -> bool:
    """Of the square matrix whose cells have been added. False if it is singular, or fills its room."""
    size, lines, longest, rank = len(factors.ranks), matrix.lines, 0, 0
    while rank < size:
        line = _shortest_line(matrix)
        if line == _NONE:
            # Lines of one cell settle most of a basis, so the others are queued only when those run out.
            if longest == _LONGEST:
                return False
            longest = _LONGEST if longest else 1
            for line in range(len(lines)):
                if lines[line].rank == _NONE:
                    _enqueue(factors, matrix, line, longest)
            continue
        index = _pivot_cell(matrix, line)
        pivot, place = matrix.cells[index], factors.ranks[rank]
        fill = lines[pivot.column].count * lines[pivot.row].count
        if index == _NONE or factors.counts[0].cells + fill > len(matrix.cells):
            return False
        lines[pivot.column].rank = lines[pivot.row].rank = rank
        place.inverse, place.holder, place.node = 1 / pivot.value, pivot.column, pivot.row - size
        place.last_entry, rank = _NONE, rank + 1
        _eliminate(factors, matrix, pivot, longest)
    _tabulate(factors, matrix)
    return True
