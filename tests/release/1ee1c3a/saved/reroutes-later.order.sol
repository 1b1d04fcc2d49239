Model status
Optimal

# Primal solution values
Feasible
Objective 16.5
Objective_bound 16.5
MIP_rel_gap 0
# Columns -19 sparse
one(854ac51dc1) 1 0
time(UA1) 1 1
time(DL2) 2 2
time(BA3) 9 3
time(AF4) 27 4
time(LH5) 3 5
time(LX6) 13 6
time(KL7) 20 7
drop(UA1) 1 9
drop(DL2) 1 11
drop(BA3) 1 13
lane(AF4,n0,350,M0.84) 1 30
drop(LH5) 1 51
drop(LX6) 1 53
lane(KL7,n0,360,M0.84) 1 55
delay(LX6) 9 58
delay(KL7) 6 59
x(KL7,n0,360,M0.84,1219) 1 76
x(AF4,n0,350,M0.84,1226) 1 442
