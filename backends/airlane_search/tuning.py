"""The constants that steer the search. They change how long it takes, and never which cost is optimal.

Many are parts of the scale: about what a flight pays above its least cost.
"""

#: In any one table that the search can do without, to bound the memory.
MOST_ENTRIES = 40_000_000

# Groups

#: In flights: the largest group that is bundled with others, and about the size of a bundle. Setting up a
#: search takes longer than a tiny group's search does.
TINY_GROUP, BUNDLE = 4, 50

# The first schedule

#: Greedy passes, each with the flights first that the last one left over.
GREEDY_ATTEMPTS = 6
#: With more flights left over than this, and a twentieth of all, another order will not do either.
HOPELESS_LEFTOVERS = 10
#: Ejection chains for each flight: to repair a greedy schedule, and to polish a dive's. More gain little.
CHAINS_TO_REPAIR, CHAINS_TO_POLISH = 10, 40
#: The annealing's first temperature after a dive. A hotter one loses what the LP found.
POLISHING_TEMPERATURE = 0.03
#: More than the loop for geometry takes to compile; and the flights that take about as long to interpret.
SECONDS_TO_COMPILE, MOST_FLIGHTS_INTERPRETED = 15, 1000

# Lagrange multipliers

#: With fewer flights, the LP is quicker without multipliers.
FEWEST_FLIGHTS_FOR_MULTIPLIERS = 60
#: A row of the rules gets a multiplier if it reads so many flights, as a cap does; and only so many rows.
FEWEST_FLIGHTS_IN_ROW, MOST_COUPLING_ROWS = 8, 2_000
#: A pass over the lanes takes time in the square of the classes, so more than this are merged.
MOST_PATH_CLASSES = 8
#: With more, a pass over the lanes costs more than it saves.
MOST_PATH_BLOCKS = 10_000
#: In temperatures: how far behind a flight's best option the others still count, and a multiplier may rise.
SMOOTHING_WIDTH, TRUST_REGION = 6.5, 7.0
#: Both widen where multipliers press against them, up to this factor.
MOST_WIDENING = 8
#: An option with this share of its flight counts in the next stage of the ascent too.
LIKELY_SHARE = 0.003
MOST_ASCENT_STAGES = 16
#: The last temperature. With classes the LP passes the multipliers' bound anyway, so they stop sooner.
COLDEST, COLDEST_WITH_CLASSES = 1 / 40, 1 / 10
#: The mean slope at which a stage ends.
ASCENT_TOLERANCE = 0.008

# Pools

#: How far the optimum is expected above the multipliers' bound or the LP's, for each flight.
EXPECTED_GAP = 0.003
#: The same on runways with several classes, where the multipliers' bound is weaker.
EXPECTED_GAP_WITH_CLASSES = 0.022
#: The first pool's reduced-cost threshold: at the least; where the multipliers leave something out, so that
#: the LP's duals choose the next pool; and without multipliers.
LEAST_THRESHOLD, LOOSE_THRESHOLD, UNPRICED_THRESHOLD = 2, 1.5, 8
#: A smaller pool is not worth narrowing or solving roughly first, and cuts alone often make its LP whole.
SMALL_POOL = 15_000
#: The options of a flight that the first-order method starts with, and that a dive by fixing chooses from.
LIKELY_OPTIONS = 25
#: A larger pool gets a conflict graph of its likelier options only, to bound the memory.
WHOLE_GRAPH = 600_000
#: Dominance costs a search for each class, and its later passes find next to nothing.
MOST_DOMINANCE_CLASSES, DOMINANCE_PASSES = 12, 4

# Pricing paths

#: With more for each flight, the conflicts of all are too many. The first pool then has the second number.
MANY_PATHS, FIRST_PATHS = 60, 6
#: What a path counts for where routes move only as a whole. Such paths lie apart, and few of them meet.
WHOLE_MOVE_SHARE = 0.2
#: How far above the duals the pool reaches at first.
FIRST_ALLOWANCE = 0.03
#: A pool with more conflicts between paths is not widened, to bound the memory.
MOST_EDGES_TO_WIDEN = 12_000_000

# The simplex method

#: Iterations times rows: about as long as the first-order method takes to load and to get as far.
SIMPLEX_WORK = 8e6
#: With more split options than this, each round of cuts or step of a dive takes the simplex method long.
FEW_SPLIT = 400
#: Options, or cuts on pairs, that enter the LP in a round, for each flight. More make each solve slow.
ADDED_PER_FLIGHT = 3
#: The half-width of the box around the flights' duals: at the start, and while cuts move them.
FIRST_BOX, BOX_FOR_CUTS = 0.1, 0.3
#: The interior point method cannot be resumed, so it gets only an LP that it will soon have solved.
MOST_INTERIOR_ENTRIES, MOST_INTERIOR_ITERATIONS = 300_000, 80

# The first-order method

#: Between two restarts. With fewer, building the matrix takes most of the time.
ITERATIONS = 100
#: How far a dual is expected to move for each unit of a share.
PRIMAL_WEIGHT = 0.3
#: Rounds before any option enters. Rows must come first, or the duals chase ever new options.
ROUNDS_BEFORE_PRICING = 4
#: Options become active below the first reduced cost, so many for each flight, and rest above the second.
ENTERING_COST, ENTERING_PER_FLIGHT, LEAVING_COST = 0.25, 10, 0.7
#: The gap for each flight at which the LP counts as solved: for a first dive, as a rule, and for a proof.
ROUGH_GAP, USUAL_GAP, FINE_GAP = 0.02, 5e-4, 5e-5
#: Progress is measured over so many rounds. An LP that takes longer gets the heuristics going meanwhile.
ROUNDS_TO_JUDGE = 6
#: A bound that still creeps up after this many rounds is left to the branching.
MOST_ROUNDS = 150

# Cuts

CUTS_PER_ROUND, MOST_CUT_ROUNDS = 60, 40
#: Cutting ends when the last rounds add no more than this part of what all have added.
CUT_STALL = 0.06
#: The most rows in a zero-half cut: at first, and at last. Dense cuts slow the first-order method.
FIRST_SUM, LONGEST_SUM = 30, 60
#: Sets of rows whose slack and odd shares come to more than the first cut off too little.
HEAVIEST_ZERO_HALF, MOST_SLACK = 0.9, 0.5
#: Steps of the search for a heavy clique around one option. Two whole options in conflict take one.
MOST_CLIQUE_STEPS = 400

# Dives

#: The options that a dive by the first-order method may choose from, for each flight.
SOFT_DIVE_OPTIONS = 80
#: Each step fixes this part of the flights that are still split.
DIVE_PACE = 0.08
#: The reward for a share, which leads to a vertex; and the noise that makes dives differ. More of either
#: gives worse schedules.
DIVE_REWARD, DIVE_NOISE = 0.05, 0.01
#: Where a dive ends this part above what the LP pays for conflicts, a tighter LP does no better.
POOR_DIVE = 0.05

# Large-neighbourhood search

#: The flights set free at first, and the options that each gets. The solver takes some 50 ms for these.
FIRST_NEIGHBOURHOOD, NEIGHBOURHOOD_OPTIONS = 80, 8
#: Nodes for each free flight. The rules' own columns need real branching, and conflicts alone little.
NODES_WITH_RULES, NODES_WITHOUT = 2.0, 0.25
#: A heuristic that closes less of the gap waits longer for its next turn, up to so many turns.
FAIR_PROGRESS, LONGEST_WAIT = 0.02, 8
#: The first temperature of an annealing.
HOTTEST = 0.2
#: Within this gap, the solver gets the options that the LP has shares of. A wider one takes it long.
NEARLY_TIGHT = 0.005
#: With more, mixing the schedules of dives and annealings is a hard problem itself.
SCHEDULES_TO_MIX = 6
#: On a single core, the proof has its turn once two steps leave this part of the gap.
SLOW_PROGRESS = 0.9

# Proofs

#: A smaller pool goes to the solver whole, rules and all.
POOL_FOR_SOLVER = 3_000
#: With more, the solver's own search is the better one.
MOST_BINARIES = 100
#: A column that this many rows lean on, such as a largest delay, is split before any table.
MANY_ROWS = 3
LEAF_CUT_ROUNDS = 5
#: In the table of a cost between two flights.
MOST_PAIR_CELLS = 1_000_000

# Runways

#: In ticks. With shorter gaps the LP has few enough times to choose from.
SHORTEST_RUNWAY_GAP = 20
#: Of classes, and of entries in the states of all sizes together, to bound the memory.
MOST_RUNWAY_CLASSES, MOST_RUNWAY_ENTRIES = 200, 60_000_000
