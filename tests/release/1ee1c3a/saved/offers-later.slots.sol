Model status
Optimal

# Primal solution values
Feasible
Objective 19.5
Objective_bound 19.5
MIP_rel_gap 0
# Columns -6 sparse
one(ee0cdfae7c) 1 0
x(UA1,A,350,1230) 1 1
x(DL2,A,350,1240) 1 10
drop(BA3) 1 20
drop(AF4) 1 21
x(KL5,A,350,1215) 1 22
