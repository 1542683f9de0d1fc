"""Central moments of long histories, in two passes where NumPy needs nine."""

from stanchion.arrays import Array
from stanchion.jit import kernel


@kernel
def fill_moments(rows: Array, fields: Array) -> None:
    """Per column: the mean, the sums of deviations to powers 2, 3 and 4, and the extremes."""
    count, width = rows.shape
    origin, shift, low, high = rows[0], fields[0], fields[4], fields[5]
    sum2, sum3, sum4 = fields[1], fields[2], fields[3]
    for j in range(width):
        shift[j] = sum2[j] = sum3[j] = sum4[j] = 0.0
        low[j] = high[j] = origin[j]
    # Measured from the first row, a constant has exactly its value and no spread.
    for i in range(count):
        row = rows[i]
        for j in range(width):
            x = row[j]
            shift[j] += x - origin[j]
            low[j] = x if x < low[j] else low[j]
            high[j] = x if x > high[j] else high[j]
    for j in range(width):
        shift[j] /= count
    for i in range(count):
        row = rows[i]
        for j in range(width):
            deviation = row[j] - origin[j] - shift[j]
            square = deviation * deviation
            sum2[j] += square
            sum3[j] += square * deviation
            sum4[j] += square * square
    for j in range(width):
        shift[j] += origin[j]
