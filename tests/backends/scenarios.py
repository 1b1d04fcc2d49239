"""Small scenarios that between them use all that an export must carry."""

AIRSPACE = (
    "tracks 1..2\nlevels out 1..2\nseparation 3 min\nlimits delay 3 min\ncosts track 5, level 4, delay 1\n"
)
AWKWARD_NAMES = ["end", "st", "1E02", "A B", "Ünï", "N" * 300, "N" * 299 + "M", "A-B", "A.B", "=1+1"]


def flights(*times):
    return "".join(f"flight F{index} track 1, level 1, time {time}\n" for index, time in enumerate(times))


PLAIN = AIRSPACE + flights("08:00", "08:00", "08:01", "08:06")
SCENARIOS = {
    "plain": PLAIN,
    "names": AIRSPACE
    + "".join(
        f'flight "{name}" track 1, level 1, time {480 + 10 * (index // 2)}\n'
        for index, name in enumerate(AWKWARD_NAMES)
    ),
    "rules": PLAIN
    + "rule company: track(F0) == track(F1) implies time(F1) >= time(F0) + 2\n"
    + "rule gate: count(f for f in flights where level(f) == 2) in 1..2\n"
    + "cost fairness: 0.5 * max(delay(f) for f in flights)\n"
    + "cost bonus: 0 - 30 - 1.25 * |time(F2) - time(F3)|\n",
    "drops": "tracks A\nlevels west FL350\nseparation 3 min\nstep 30 s\nlimits delay 1 min, early 1 min\n"
    + "costs drop 7.5, early 2\n"
    + "".join(f"flight D{index} track A, level 350, time {index}\n" for index in range(4)),
    "no flights": AIRSPACE,
}
INFEASIBLE = "tracks 1\nlevels out 1\nseparation 10 min\nlimits delay 5 min\n" + flights("08:00", "08:01")
#: The cost is `spacing`, and beyond 20 there is no schedule.
SPACED = 'param spacing = 3 min\ntracks 1\nlevels out 1\nseparation spacing\nflights from "flights.csv"\n'
SPACED_FLIGHTS = "flight,track,level,time\nUA1,1,1,08:00\nDL7,1,1,08:00\n"
