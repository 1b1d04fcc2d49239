Model status
Optimal

# Primal solution values
Feasible
Objective 61
Objective_bound 61
MIP_rel_gap 0
# Columns -8 sparse
one(46ed03459d) 1 0
x(UA1,n1,350,M0.84,1200) 1 1
x(DL2,s1,350,M0.84,1201) 1 2
x(BA3,n0,350,M0.84,1208) 1 3
x(AF4,n0,350,M0.84,1226) 1 340
x(LH5,A,350,M0.84,1202) 1 760
x(LX6,A,350,M0.84,1212) 1 761
x(KL7,n0,360,M0.84,1213) 1 783
