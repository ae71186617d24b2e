"""Two hours either side of a month's end. Coal sets the price at 20, and then gas at 60."""

FOUR_HOURS = {
    "units": """
        unit,firm,technology,capacity_mw,min_mw,variable_cost,startup_cost,co2_t_per_mwh
        Coal,A,coal,100,0,20,0,1
        Gas,<B>,gas,100,70,60,500,0.4""",
    "demand": """
        time,demand_mw
        2027-04-30 22:00,50
        2027-04-30 23:00,50
        2027-05-01 00:00,150
        2027-05-01 01:00,150""",
}
