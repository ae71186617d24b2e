"""Collects every fault in a set of tables, so that one pass reports them all."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from tanteo.common.errors import InputError, TooLargeError

SHOWN_OF_A_KIND = 100


class Faults:
    def __init__(self) -> None:
        self._messages: list[str] = []
        self._counts: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, message: str, kind: str = "") -> None:
        """Record a fault. Those of one `kind`, such as one column of one file, are cut short."""
        self._counts[kind] += 1
        if not kind or self._counts[kind] <= SHOWN_OF_A_KIND:
            self._messages.append(message)

    def is_full(self, kind: str) -> bool:
        """Whether more of this kind would only be counted, so are not worth wording well."""
        return self._counts[kind] >= SHOWN_OF_A_KIND

    @contextmanager
    def collecting(self, prefix: str = "") -> Iterator[None]:
        """Turn a refusal inside the block into one more fault."""
        try:
            yield
        except TooLargeError:
            raise
        except InputError as error:
            self.add("\n".join(prefix + line for line in str(error).splitlines()))

    def raise_if_any(self) -> None:
        unshown = [
            f"{kind}: {count - SHOWN_OF_A_KIND:,} more faults."
            for kind, count in self._counts.items()
            if kind and count > SHOWN_OF_A_KIND
        ]
        if self._messages:
            raise InputError("\n".join([*dict.fromkeys(self._messages), *unshown]))
