"""`tanteo bid`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tanteo.cli import options
from tanteo.cli.output import print_json
from tanteo.common.errors import InputError
from tanteo.common.terminal import print_table

_PROFITS = {
    "expected_profit": "Expected profit of these bids",
    "best_expected_profit": "Of the best bids",
    "expected_profit_at_cost": "Of bidding marginal cost",
    "loss_from_ignoring_correlation": "Lost by taking the hours as independent",
}
_BY_HOUR = {"bids": "bid", "bid_markup": "markup", "bids_if_independent": "if independent"}


def _bids(text: str) -> list[float | None]:
    words = [word.strip().lower() for word in text.split(",")]
    try:
        return [None if word in ("none", "null", "") else float(word) for word in words]
    except ValueError:
        problem = f"--evaluate is '{text}'; expected a number or none for each hour."
        raise InputError(problem) from None


def bid(
    file: Annotated[Path, Argument(help="A probability, then a price for each hour, in each row.")],
    variable_cost: Annotated[float, Option(help="The cost of each MWh.")],
    fixed_cost: Annotated[float, Option(help="The cost of each run of consecutive hours.")],
    capacity: Annotated[float, Option(help="The output when running, in MW.")],
    evaluate: Annotated[
        str | None, Option(help="Bids to evaluate, such as 60,52 or 60,none.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Find a price taker's best bids, exactly, over price paths with any correlation."""
    import tanteo

    result = tanteo.bid(
        file,
        variable_cost=variable_cost,
        fixed_cost=fixed_cost,
        capacity_mw=capacity,
        evaluate=None if evaluate is None else _bids(evaluate),
    )
    if json:
        content = {name: result[name].values.tolist() for name in (*_BY_HOUR, "ties", *_PROFITS)}
        print_json(content | {"gap": result.attrs["gap"]})
        return
    rows = zip(*(result[name].values for name in ("hour", *_BY_HOUR)), strict=True)
    print_table("Bids (money/MWh; a blank is no bid)", ["hour", *_BY_HOUR.values()], rows)
    for name, words_for_it in _PROFITS.items():
        print(f"{words_for_it}: {float(result[name]):z,.4f}")
    print(f"The search is exact, with a gap of 0. Best sequences found: {result.sizes['tie']}.")
