"""Market power: who gains, who pays, when firms are pivotal, and before against after."""

from collections.abc import Iterator

from tanteo.report.context import Context
from tanteo.report.parts import Part
from tanteo.results.study import Scenario


def whole_power(context: Context) -> Iterator[Part]:
    yield from ()


def own_power(context: Context, scenario: Scenario) -> Iterator[Part]:
    yield from ()
