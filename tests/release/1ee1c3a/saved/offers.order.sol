Model status
Optimal

# Primal solution values
Feasible
Objective 14.5
Objective_bound 14.5
MIP_rel_gap 0
# Columns -15 sparse
one(985e89b89b) 1 0
time(UA1) 27 1
time(DL2) 37 2
time(BA3) 1 3
time(AF4) 2 4
lane(UA1,A,350) 1 5
lane(DL2,A,350) 1 6
lane(BA3,B,360) 1 9
lane(AF4,A,350) 1 10
delay(DL2) 13 14
delay(BA3) 15 15
same(UA1,DL2) 1 18
leads(BA3,AF4) 1 19
leads(UA1,DL2) 1 20
x(DL2,A,350,1240) 1 29
