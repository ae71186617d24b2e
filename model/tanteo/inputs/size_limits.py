"""The largest inputs that tanteo reads. Each is far above a real study."""

from tanteo.common.errors import TooLargeError

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 500_000_000
ROWS = 2_000_000
COLUMNS = 10_000
CELLS = 20_000_000
UNITS = 20_000
BUSES = 20_000
STEPS = 500_000
VALUES_BY_STEP = 50_000_000
BLOCKS = 100
PRICE_PATHS = 50_000
NODES = 20_000


def require(count: int, limit: int, what: str, where: str) -> None:
    if count > limit:
        raise TooLargeError(f"{where} has {count:,} {what} or more, above the limit of {limit:,}.")
