Model status
Optimal

# Primal solution values
Feasible
Objective 19.5
Objective_bound 19.5
MIP_rel_gap 0
# Columns -28 sparse
one(ee0cdfae7c) 1 0
time(UA1) 27 1
time(DL2) 37 2
time(BA3) 1 3
time(AF4) 2 4
time(KL5) 12 5
track(UA1) 1 6
track(DL2) 1 7
track(BA3) 1 8
track(AF4) 1 9
track(KL5) 1 10
track_change(DL2) 1 12
level(UA1) 1 16
level(DL2) 1 17
level(BA3) 1 18
level(AF4) 1 19
level(KL5) 1 20
drop(BA3) 1 27
drop(AF4) 1 29
delay(DL2) 13 30
delay(KL5) 5 31
b_track(UA1,DL2) 1 37
d_time(UA1,KL5) 15 44
d_time(DL2,KL5) 25 45
d_time(UA1,DL2) 10 46
b_time(UA1,DL2) 1 49
lane(DL2,A,350) 1 50
x(DL2,A,350,1240) 1 60
