Model status
Optimal

# Primal solution values
Feasible
Objective 61
Objective_bound 61
MIP_rel_gap 0
# Columns -28 sparse
one(7da8a6f709) 1 0
time(UA1) 1 1
time(DL2) 2 2
time(BA3) 9 3
time(AF4) 27 4
time(LH5) 3 5
time(LX6) 13 6
lane(UA1,n1,350,M0.84) 1 14
lane(DL2,s1,350,M0.84) 1 17
lane(BA3,n0,350,M0.84) 1 25
lane(AF4,n0,350,M0.84) 1 42
lane(LH5,A,350,M0.84) 1 63
lane(LX6,A,350,M0.84) 1 66
delay(BA3) 20 70
delay(LX6) 9 73
meet(BA3,AF4,18) 1 91
meet(LH5,LX6,20) 0.6896551724138 93
meet(LH5,LX6,21) 0.6896551724138 94
meet(LH5,LX6,22) 1 95
meet(LH5,LX6,23) 0.6451612903226 96
leads(DL2,AF4,14) 1 111
leads(DL2,AF4,16) 1 113
leads(BA3,AF4,18) 1 115
leads(LH5,LX6,20) 1 117
leads(LH5,LX6,21) 1 118
leads(LH5,LX6,22) 1 119
leads(LH5,LX6,23) 1 120
leads(LH5,LX6,24) 1 121
