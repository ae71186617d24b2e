"""Numbers written with either decimal mark, and with any mark between thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.inputs.text.measures import conversion, is_measure
from tanteo.inputs.text.sheet import Cell, Percent, as_text

_PARTS = re.compile(
    r"(?P<sign>[-+]?) ?(?P<before>[€$£]|EUR|USD)? ?(?P<late_sign>-?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<exponent>[eE][-+]?[0-9]+)? ?(?P<after>.*)"
)
_WRITTEN_WITH = {
    decimal: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{thousands}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)"
        rf"(?:[{decimal}][0-9]*)?"
    )
    for decimal, thousands in (".,", ",.")
}
# Most numbers: a decimal point that cannot be a thousands mark.
_PLAIN = re.compile(r"-?[0-9]{1,15}\.(?:[0-9]{1,2}|[0-9]{4,})")
_PLAIN_LINES = {
    mark: re.compile(
        rf"^-?(?:0[{mark}][0-9]+|[0-9]{{1,15}}[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}}))$", re.M
    )
    for mark in ".,"
}
_ACCOUNTING_ZERO = re.compile(r"- ?([€$£])|([€$£]) ?-")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'"})


class NotANumberError(ValueError):
    pass


@dataclass(frozen=True)
class Written:
    """A number as written: its value under each decimal mark that it could be using."""

    by_mark: dict[str, float]
    measure: str

    @property
    def is_ambiguous(self) -> bool:
        """1.050 is: a little over one, or over a thousand?"""
        return len(set(self.by_mark.values())) > 1


def parse(text: str) -> Written:
    if _PLAIN.fullmatch(text):
        return Written({".": float(text)}, "")
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    if zero := _ACCOUNTING_ZERO.fullmatch(plain):
        return Written(dict.fromkeys(".,", 0.0), zero[1] or zero[2])
    parts = _PARTS.fullmatch(plain)
    if not parts or not parts["digits"].strip(".,") or (parts["sign"] and parts["late_sign"]):
        raise NotANumberError(text)
    sign, exponent = parts["sign"] or parts["late_sign"], parts["exponent"] or ""
    by_mark = {}
    for mark, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(parts["digits"]):
            bare = re.sub(f"[^0-9{mark}]", "", parts["digits"]).replace(mark, ".")
            by_mark[mark] = float(f"{sign}{bare}{exponent}")
    if exponent and len(by_mark) > 1:  # no one groups thousands before an exponent
        mark = "," if "," in parts["digits"] else "."
        by_mark = by_mark if parts["digits"].isdigit() else {mark: by_mark[mark]}
    if not by_mark or not all(map(math.isfinite, by_mark.values())):
        raise NotANumberError(text)
    return Written(by_mark, (parts["before"] or "") + parts["after"])


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it. Text has none."""
    try:
        return dict.fromkeys(".,", cell) if isinstance(cell, float) else parse(cell).by_mark
    except NotANumberError:
        return {}


def is_number(cell: Cell) -> bool:
    """Bare or with a unit, and not text that merely starts with a digit."""
    try:
        measure = "" if isinstance(cell, float) else parse(cell).measure
    except NotANumberError:
        return False
    return not measure or is_measure(measure)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove: 11,25 and 1.050.000 each prove the comma."""
    proven: set[str] = set()
    text = "\n".join([cell for cell in cells if isinstance(cell, str)])
    for mark, plain in _PLAIN_LINES.items():
        if mark in text:
            text, count = plain.subn("", text)
            proven.update(mark * bool(count))
    for cell in set(text.split("\n")):
        if "." in cell or "," in cell:
            try:
                marks = parse(cell).by_mark
            except NotANumberError:
                continue
            if len(marks) == 1:
                proven.update(marks)
    return proven


def plain_numbers(cells: list[Cell], decimal: str | None, scale: float) -> Floats | None:
    """A whole column at once, with NaN for a blank, if it has only bare numbers with this mark."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells):  # a workbook's
        if any(texts) or Percent in set(map(type, cells)):
            return None
        return np.array([math.nan if isinstance(cell, str) else cell * scale for cell in cells])
    text = "\n".join(texts)
    if not texts or not re.fullmatch(rf"[-+eE0-9\n{decimal or ''}]*", text):
        return None
    try:
        values = [float(cell or "nan") for cell in text.replace(",", ".").split("\n")]
    except ValueError:
        return None
    return np.array(values if scale == 1 else [_scaled(value, scale) for value in values])


def _scaled(value: float, scale: float) -> float:
    return value if scale == 1 else float(f"{value * scale:.14g}")  # 92% is exactly 0.92


class AmbiguousNumberError(ValueError):
    def __init__(self, written: Written) -> None:
        small, large = sorted(written.by_mark.values(), key=abs)
        super().__init__(
            f"which could be {small:g} or {large:.0f}: nothing else shows which mark is the "
            f"decimal one. Write {large:.0f} without a thousands mark, or add a fourth decimal"
        )


def to_number(cell: Cell, decimal: str | None, unit: str, scale: float = 1.0) -> float:
    """The cell's value in the column's unit. `scale` is for a unit given in the heading."""
    if isinstance(cell, Percent):
        if conversion("%", unit) is None:
            raise NotANumberError(as_text(cell))
        return float(cell)
    if isinstance(cell, float):
        return cell * scale
    if cell.isascii() and cell.isdigit() and len(cell) < 100:
        return _scaled(float(cell), scale)
    written = parse(cell)
    if written.measure:
        written_scale = conversion(written.measure, unit)
        if written_scale is None:
            raise NotANumberError(cell)
        if written.measure not in ("€", "$", "£"):  # a bare sign leaves the heading's k€ in force
            scale = written_scale
    if not written.is_ambiguous:
        value = next(iter(written.by_mark.values()))
    elif decimal:
        value = written.by_mark[decimal]
    else:
        raise AmbiguousNumberError(written)
    return _scaled(value, scale)
