Model status
Optimal

# Primal solution values
Feasible
Objective 61
Objective_bound 61
MIP_rel_gap 0
# Columns -7 sparse
one(7da8a6f709) 1 0
x(UA1,n1,350,M0.84,1200) 1 148
x(DL2,s1,350,M0.84,1201) 1 211
x(BA3,n0,350,M0.84,1208) 1 379
x(AF4,n0,350,M0.84,1226) 1 736
x(LH5,A,350,M0.84,1202) 1 1177
x(LX6,A,350,M0.84,1212) 1 1249
