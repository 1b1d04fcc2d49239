Model status
Optimal

# Primal solution values
Feasible
Objective 10.5
Objective_bound 10.5
MIP_rel_gap 0
# Columns -7 sparse
one(ab334267cc) 1 0
x(UA1,s1,350,M0.84,1200) 1 22
x(DL2,n0,350,M0.84,1201) 1 274
x(BA3,alternative1,1208) 1 400
x(AF4,n0,350,M0.84,1226) 1 757
x(LH5,A,350,M0.84,1202) 1 1198
x(LX6,A,350,M0.84,1212) 1 1270
