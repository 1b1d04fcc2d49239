Model status
Optimal

# Primal solution values
Feasible
Objective 14.5
Objective_bound 14.5
MIP_rel_gap 0
# Columns -31 sparse
one(985e89b89b) 1 0
time(UA1) 27 1
time(DL2) 37 2
time(BA3) 1 3
time(AF4) 2 4
track(UA1) 1 5
track(DL2) 1 6
track(BA3) 2 7
track(AF4) 1 8
track_change(DL2) 1 10
track_change(BA3) 1 11
level(UA1) 1 13
level(DL2) 1 14
level(BA3) 2 15
level(AF4) 1 16
level_change(BA3) 1 19
lane(BA3,B,360) 1 22
delay(DL2) 13 23
delay(BA3) 15 24
d_track(BA3,AF4) 1 26
q_track(BA3,AF4) 1 32
d_level(BA3,AF4) 1 34
q_level(BA3,AF4) 1 40
d_time(BA3,AF4) 1 42
d_time(UA1,DL2) 10 43
b_time(BA3,AF4) 1 44
b_time(UA1,DL2) 1 45
p_time(BA3,AF4) 1 46
p_time(UA1,DL2) 10 47
lane(DL2,A,350) 1 50
x(DL2,A,350,1240) 1 60
