Model status
Optimal

# Primal solution values
Feasible
Objective 14.5
Objective_bound 14.5
MIP_rel_gap 0
# Columns -5 sparse
one(985e89b89b) 1 0
x(UA1,A,350,1230) 1 1
x(DL2,A,350,1240) 1 10
x(BA3,B,360,1204) 1 36
x(AF4,A,350,1205) 1 52
