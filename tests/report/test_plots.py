from tanteo.report import plots
from tests.support.cases import TWO_UNITS, make_case


def test_steps_that_are_numbers_are_marked_at_their_own_places():
    # Plotly looks a tick's value up among the names first, so the place 1 would be the first step.
    case = make_case(**TWO_UNITS | {"demand": "time,demand_mw\n1,10\n2,20\n3,30"})
    axis = plots.step_plot(case, [], "Price")["layout"]["xaxis"]
    assert axis["tickvals"] == axis["ticktext"] == ["1", "2", "3"]
