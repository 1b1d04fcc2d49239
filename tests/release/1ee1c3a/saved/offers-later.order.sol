Model status
Optimal

# Primal solution values
Feasible
Objective 19.5
Objective_bound 19.5
MIP_rel_gap 0
# Columns -17 sparse
one(ee0cdfae7c) 1 0
time(UA1) 27 1
time(DL2) 37 2
time(BA3) 1 3
time(AF4) 2 4
time(KL5) 12 5
lane(UA1,A,350) 1 6
lane(DL2,A,350) 1 7
drop(BA3) 1 10
drop(AF4) 1 12
lane(KL5,A,350) 1 13
delay(DL2) 13 14
delay(KL5) 5 15
same(DL2,KL5) 1 16
same(UA1,DL2) 1 17
leads(UA1,DL2) 1 20
x(DL2,A,350,1240) 1 29
