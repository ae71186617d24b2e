"""Two firms and a fringe. At θ = 20, 20 + 0.02 A = 24 + 0.02 B shares 800 MW as 500 and 300."""

DUOPOLY = {
    "units": """
        unit,firm,capacity_mw,variable_cost
        A1,A,400,20
        A2,A,200,20
        B1,B,600,24
        Small,fringe,200,10""",
    "firms": "firm,price_taker\nfringe,yes",
    "demand": "period,subperiod,level,hours,demand_mw\n1,all,all,10,1000",
}
