Model status
Optimal

# Primal solution values
Feasible
Objective 16.5
Objective_bound 16.5
MIP_rel_gap 0
# Columns -8 sparse
one(854ac51dc1) 1 0
x(UA1,n0,350,M0.84,1200) 1 1
x(DL2,s1,350,M0.84,1201) 1 2
x(BA3,alternative1,1208) 1 3
x(AF4,n0,350,M0.84,1226) 1 340
x(LH5,A,350,M0.84,1202) 1 760
x(LX6,A,350,M0.84,1212) 1 761
x(KL7,n0,360,M0.83,1218) 1 762
