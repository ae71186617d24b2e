"""Cases with borders, whose answers are known by hand."""

_TIMES = ["2027-03-31 22:00", "2027-03-31 23:00", "2027-04-01 00:00", "2027-04-01 01:00"]


def by_hour(heading, *rows):
    return f"time,{heading}" + "".join(f"\n{t},{row}" for t, row in zip(_TIMES, rows, strict=True))


# North is cheap, then dear, then reaches Gas's 50 at 250 MW, and last gives what Gas cannot. So
# flows are 500, -400, 250 and 200, the outside prices 30, 142, 50 and 104, and the prices 50, 50,
# 50 and 104. The rent is 500 x 20 + 400 x 92.
NORTH = {
    "units": "unit,firm,technology,capacity_mw,variable_cost\nGas,A,gas,1600,50",
    "demand": by_hour("demand_mw", 1000, 1000, 1000, 1800),
    "borders": "border,import_mw,export_mw,slope\nNorth,500,400,20",
    "border_prices": by_hour("North", 20, 150, 45, 100),
}
FLOWS = [500, -400, 250, 200]

# The link is always full. Coal sets 20 in the west, and exports 50 MW at 30. In the east, gas sets
# its 60 and a tenth of the reference cost, which is gas's own. New serves in April alone.
TWO_ZONES = {
    "units": """unit,firm,technology,bus,capacity_mw,variable_cost,fuel,efficiency,in_service_from
Coal,A,coal,west,400,20,,,
Gas,B,gas,east,400,0,gas,0.5,
New,B,nuclear,east,100,5,,,2027-04-01""",
    "fuel_prices": "fuel,price\ngas,30",
    "demand": "time,bus,demand_mw" + "".join(f"\n{t},west,100\n{t},east,300" for t in _TIMES),
    "links": "link,from_bus,to_bus,limit_mw\nPass,west,east,100",
    "borders": "border,bus,import_mw,export_mw\nIsle,west,80,50",
    "border_prices": "border,price\nIsle,30",
    "offers": "technology,share,markup\ngas,0,0.1",
}

# The reference cost is 35, so gas offers 26 and displaces coal. At θ = 20 it holds back to 200 MW.
BELOW_COST = {
    "units": "unit,firm,technology,capacity_mw,variable_cost\nG,A,gas,1000,40\nC,B,coal,1000,30",
    "firms": "firm,price_taker\nB,yes",
    "demand": "time,demand_mw\n1,500",
    "offers": "technology,share,markup\ngas,0,-0.4",
}
