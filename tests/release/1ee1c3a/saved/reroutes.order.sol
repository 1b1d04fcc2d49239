Model status
Optimal

# Primal solution values
Feasible
Objective 10.5
Objective_bound 10.5
MIP_rel_gap 0
# Columns -25 sparse
one(ab334267cc) 1 0
time(UA1) 1 1
time(DL2) 2 2
time(BA3) 9 3
time(AF4) 27 4
time(LH5) 3 5
time(LX6) 13 6
lane(UA1,n0,350,M0.84) 1 11
lane(DL2,s1,350,M0.84) 1 17
lane(BA3,alternative1) 1 26
lane(AF4,n0,350,M0.84) 1 43
lane(LH5,A,350,M0.84) 1 64
lane(LX6,A,350,M0.84) 1 67
delay(BA3) 20 71
delay(LX6) 9 74
meet(UA1,DL2,3) 0.6666666666667 77
meet(UA1,AF4,9) 1 83
meet(DL2,AF4,14) 1 88
meet(LH5,LX6,22) 1 96
leads(UA1,DL2,3) 1 101
leads(UA1,AF4,8) 1 106
leads(UA1,AF4,9) 1 107
leads(DL2,AF4,14) 1 112
leads(DL2,AF4,16) 1 114
leads(LH5,LX6,22) 1 120
