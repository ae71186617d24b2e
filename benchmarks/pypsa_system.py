"""What the peer's benchmarks on one bus share. `data` holds the arrays that they were given."""

from typing import Any

import pandas as pd
import pypsa


def with_demand(data: dict[str, Any]) -> Any:
    pypsa.options.general.allow_network_requests = False
    network = pypsa.Network()
    network.set_snapshots(range(data["demand_mw"].size))
    network.add("Bus", "system")
    network.add("Load", "demand", bus="system", p_set=data["demand_mw"])
    return network


def add_generators(network: Any, data: dict[str, Any], units: Any, **more: Any) -> None:
    names, capacity = data["unit"][units], data["capacity_mw"][units]

    def series(name: str, per: Any = 1.0) -> pd.DataFrame:
        return pd.DataFrame(data[name][units].T / per, network.snapshots, names)

    network.add(
        "Generator",
        names,
        bus="system",
        p_nom=capacity,
        p_min_pu=series("min_mw", capacity),
        p_max_pu=series("max_mw", capacity),
        marginal_cost=series("cost"),
        **more,
    )


def add_storage(network: Any, data: dict[str, Any], **more: Any) -> None:
    stores = data["kind"] == "storage"
    capacity = data["capacity_mw"][stores]
    network.add(
        "StorageUnit",
        data["unit"][stores],
        bus="system",
        p_nom=capacity,
        p_min_pu=-data["pump_mw"][stores] / capacity,
        max_hours=data["storage_mwh"][stores] / capacity,
        efficiency_store=data["efficiency"][stores],
        state_of_charge_initial=data["initial_mwh"][stores],
        **more,
    )
