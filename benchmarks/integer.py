"""The default study's linear integer models, against each as one whole-year model on HiGHS."""

import json
import sys
import time

from benchmarks.measure import SPAIN, measure, show
from tanteo import SolverSettings, read_case
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.methods.equilibrium.auxiliary import solve_auxiliary
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.solvers import highs
from tanteo.solvers.compile import compile_model
from tanteo.study.config.load import load_config
from tanteo.study.config.sweeps import expand
from tanteo.study.template import examples

GAP = 1e-6
SCENARIOS = expand(load_config([examples()["spain"]]))


def _solve(side: str, scenario: str, penalty: float, seconds: float) -> list[float]:
    """The time, the objective and the bound. With no penalty it is the commitment."""
    case, settings = read_case(SPAIN), SolverSettings("open", GAP)
    day_ahead = solve_relaxed(case, SCENARIOS[scenario]["theta"], settings)
    began = time.perf_counter()
    if side == "tanteo":
        result = solve_auxiliary(case, day_ahead, penalty, 1.0, settings)
        return [time.perf_counter() - began, float(result["objective"]), float(result["bound"])]
    conduct = Conduct(
        markup=case.shares.T @ day_ahead["markup"].values,
        penalty=penalty * abs(day_ahead["marginal_cost"].values),
        position_mw=day_ahead["firm_mw"].values,
    )
    program = compile_model(build_model(case, conduct))
    solver = highs.load(program, {"mip_rel_gap": GAP, "time_limit": seconds})
    solver.run()
    info = solver.getInfo()
    return [time.perf_counter() - began, info.objective_function_value, info.mip_dual_bound]


def run(seconds: float) -> None:
    """`seconds` caps each whole-year model, so that the ratio of one that hits it is a floor."""
    rows, totals, any_capped = [], [0.0, 0.0], False
    for name, scenario in SCENARIOS.items():
        for penalty in (0, *scenario["penalties"]):
            ours, whole = (
                measure(sys.executable, "-m", __name__, side, name, penalty, seconds)
                for side in ("tanteo", "whole year")
            )
            (quick, *our_ends), (slow, upper, lower) = ours.json, whole.json
            if max(our_ends[1], lower) > min(our_ends[0], upper) * (1 + 1e-9):
                sys.exit(f"{name}, k = {penalty}: {our_ends} and {[upper, lower]} disagree.")
            is_capped = 1 - lower / upper > GAP
            any_capped |= is_capped
            totals = [totals[0] + quick, totals[1] + slow]
            stopped = f", stopped at a gap of {1 - lower / upper:.0e}" * is_capped
            rows.append(
                [
                    f"{name}, k = {penalty:g}",
                    f"{quick:.1f} s, {ours.megabytes:.0f} MB",
                    f"{slow:.1f} s, {whole.megabytes:.0f} MB{stopped}",
                    f"{'over ' * is_capped}{slow / quick:.1f}×",
                ]
            )
    ratio = f"{'over ' * any_capped}{totals[1] / totals[0]:.1f}×"
    rows.append(["All", f"{totals[0]:.1f} s", f"{totals[1]:.1f} s", ratio])
    show("Linear integer models, on one core", ["Model", "tanteo", "Whole year", "Faster"], rows)


if __name__ == "__main__":
    print(json.dumps(_solve(sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4]))))
