"""Linear algebra of small matrices, for compiled code. LAPACK's overhead exceeds the work at this size."""

import math

from tabgen._numerics.jit import borrowing, inlined
from tabgen._vocabulary.variables import Array

_MOST_SWEEPS = 20
_NEGLIGIBLE = 1e-11  # an element off the diagonal, which moves an eigenvalue by about its square


@inlined
def copy(source: Array, target: Array) -> None:
    for k in range(target.size):
        target[k] = source[k]


@inlined
def normalise(amounts: Array) -> float:
    """Divide them by their sum, and return that."""
    total = 0.0
    for k in range(amounts.size):
        total += amounts[k]
    for k in range(amounts.size):
        amounts[k] /= total
    return total


@borrowing
def eliminate(system: Array) -> None:
    """Gaussian elimination in place. The columns right of the square matrix become the solutions."""
    size, width = system.shape
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        inverse = 1.0 / system[pivot, column]
        for k in range(column, width):
            system[pivot, k], system[column, k] = system[column, k], system[pivot, k] * inverse
        for row in range(column + 1, size):
            factor = system[row, column]
            if factor != 0.0:
                for k in range(column + 1, width):
                    system[row, k] -= factor * system[column, k]
    for k in range(size, width):
        for row in range(size - 2, -1, -1):
            total = system[row, k]
            for column in range(row + 1, size):
                total -= system[row, column] * system[column, k]
            system[row, k] = total


@inlined
def _rotate_rows(matrix: Array, i: int, j: int, cosine: float, sine: float) -> None:
    for k in range(len(matrix)):
        first = matrix[i, k]
        matrix[i, k] = cosine * first - sine * matrix[j, k]
        matrix[j, k] = sine * first + cosine * matrix[j, k]


@borrowing
def diagonalise(matrix: Array, vectors: Array) -> int:
    """Jacobi's method. Eigenvalues are left on the diagonal, and their vectors in rows. Returns the least one's row."""
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            vectors[i, j] = 1.0 if i == j else 0.0
    for _ in range(_MOST_SWEEPS):
        is_diagonal = True
        for i in range(size):
            for j in range(i):
                if abs(matrix[i, j]) > _NEGLIGIBLE:
                    is_diagonal = False
                    cotangent = 0.5 * (matrix[j, j] - matrix[i, i]) / matrix[i, j]
                    tangent = math.copysign(1.0, cotangent) / (abs(cotangent) + math.sqrt(1.0 + cotangent**2))
                    cosine = 1.0 / math.sqrt(1.0 + tangent**2)
                    _rotate_rows(matrix, i, j, cosine, cosine * tangent)
                    _rotate_rows(matrix.T, i, j, cosine, cosine * tangent)
                    _rotate_rows(vectors, i, j, cosine, cosine * tangent)
        if is_diagonal:
            break
    least = 0
    for i in range(size):
        if matrix[i, i] < matrix[least, least]:
            least = i
    return least
