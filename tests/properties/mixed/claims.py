"""What Airlane says about a schedule, held against the world's own model."""

from dataclasses import replace

from pytest import approx

from airlane.baseline.first_come import judged_as_it_came
from airlane.inputs.arguments import Options
from airlane.simulation.rolling import RollingDay
from tests.properties.mixed import brute_force, sky


def is_at(option, slot):
    """Whether a flight of a result, or a place of an explanation, shows this option's lane and time."""
    mach = slot.mach and round(100 * slot.mach)
    shown = (slot.track, slot.level, slot.minute, slot.shift or 0, mach)
    return (option.track, option.level, option.time, option.shift, option.mach) == shown


def _option_shown(world, flight, shown):
    options = world.options(flight)
    if flight.name in world.frozen:
        (option,) = options
        kept = (option.track, option.level, option.time, option.alternative)
        said = (shown.track, shown.level, shown.minute, shown.alternative or 0)
        assert said == kept, f"{flight.name} is frozen as {kept}, not {said}"
        return option
    matching = [
        option
        for option in options
        if (option.path is None) == shown.dropped
        and (shown.dropped or (is_at(option, shown) and option.alternative == (shown.alternative or 0)))
    ]
    if world.is_partial and not shown.dropped:
        matching = [x for x in matching if x.path.levels == tuple(each.level for each in shown.route[:-1])]
    assert len(matching) == 1, f"{flight.name} has no such option: {shown}"
    return matching[0]


def _shows_its_path(option, shown):
    path, name = option.path, shown.name
    assert [(point.lat, point.lon) for point in shown.route] == list(path.points), f"{name} flies {path}"
    assert [point.level for point in shown.route[:-1]] == list(path.levels), f"{name} flies {path}"
    minutes = [option.time + minute for minute in sky.minutes_at_points(path)]
    assert [point.minute for point in shown.route] == approx(minutes, abs=0.02), f"{name} flies {path}"


def valid_schedule(world, result):
    """The options that the result shows, and their ranking. They must be valid and cost what it says."""
    assert [shown.name for shown in result.flights] == [flight.name for flight in world.flights]
    options = [_option_shown(world, flight, result[flight.name]) for flight in world.flights]
    for option, shown in zip(options, result.flights, strict=True):
        if world.geometry and option.path:
            _shows_its_path(option, shown)
        if world.earlier:
            state = (shown.name in world.frozen, option.replanned)
            assert (shown.frozen, shown.replanned) == state, f"frozen and replanned are {state}: {shown}"
    variables = {name: result.variables[name] for name in world.variables}
    assert not (faults := brute_force.faults(world, options, variables)), f"the schedule is invalid: {faults}"
    costs = brute_force.costs_of(world, options, variables)
    said = {name: amount for name, amount in result.costs.items() if amount}
    assert said == approx(dict(+costs)), f"the schedule costs {dict(+costs)}, not {said}"
    assert result.cost == approx(costs.total())
    flown = [each for each in options if each.path]
    uneven = max((each.delay for each in flown), default=0) * sum(not each.early for each in flown)
    assert result.measures == approx({"whole": costs.total(), "uneven": uneven})
    on_time = sum(each.time == each.flight.request.time for each in flown)
    assert result.shares["time"] == approx(on_time / len(options))
    return options, brute_force.ranked(world, costs)


def optimal_schedule(world, result, best):
    assert result.status == "optimal", f"{result.status}, but brute force finds {best}"
    options, ranking = valid_schedule(world, result)
    assert ranking == best, f"{ranking} is called optimal, but brute force finds {best}"
    if world.priorities:
        said = {each.name: each.cost for each in result.objectives}
        assert said == approx(best), f"the priorities come to {best}, not {said}"
    return options


def verdict_agrees(world, verdict, best):
    assert verdict.status == "feasible", f"verify rejects the saved schedule: {verdict.violations}"
    _, ranking = valid_schedule(world, verdict)
    assert ranking == best, f"the saved schedule comes to {ranking}, not {best}"


def baseline_is_no_better(world, baseline, best):
    assert baseline.status in ("feasible", "invalid")
    if baseline.status == "feasible":
        _, ranking = valid_schedule(world, baseline)
        assert best and not brute_force.is_better(ranking, best), f"first come gets {ranking}, against {best}"


def rolling_is_no_better(world, scenario, best, conditions):
    """With one batch that knows everything, it is the optimum."""
    day = RollingDay.of(scenario, conditions)
    while day.done < len(day.batches):
        before = dict(day.cleared)
        assert day.plan_next(scenario, Options()) and before.items() < day.cleared.items()
    result = judged_as_it_came(scenario, [day.cleared[at] for at in range(len(world.flights))])
    if day.batches == [0] and best:
        assert result.status == "feasible" and valid_schedule(world, result)[1] == best
    baseline_is_no_better(world, result, best)


def closest_is_closest(world, earlier, difference, best):
    """`earlier` has the options of the first schedule by name."""

    def distance(options):
        return sum(earlier[x.flight.name].flown != x.flown for x in options if x.flight.name in earlier)

    options = optimal_schedule(world, difference.results[1], best)
    least = min(map(distance, brute_force.optima(world, best)))
    assert (difference["closest"], difference["differ"], distance(options)) == (True, least, least)
    shares = sum(each["change"] for each in difference["flights"])
    assert shares + difference["shared_change"] == approx(difference["change"])


def marginals_are_true(world, result, best):
    rules = {each.name for each in world.statements if each.is_hard or each.kind == "soft"}
    assert {each.name for each in result.marginals} == rules
    for marginal in result.marginals:
        others = tuple(each for each in world.statements if each.name != marginal.name)
        without = brute_force.optimum(replace(world, statements=others))
        eased = {name: cost - marginal.priorities.get(name, marginal.saving) for name, cost in best.items()}
        assert marginal.proven and not brute_force.is_better(best, eased), marginal
        assert (
            eased == without if marginal.change == "removed" else not brute_force.is_better(eased, without)
        ), marginal


def model_is_whole(world, model, best):
    """SCIP finds the optimum in it, and every way to look at it works."""
    scip = model.to_scip()
    scip.hideOutput()
    scip.optimize()
    result = model.result({name: scip.getVal(column) for name, column in scip.data.items()})
    assert result.status == "feasible" and (len(best) > 1 or result.cost == best["total"])
    assert model.relaxation().bound <= scip.getObjVal() + 1e-4 * (1 + abs(scip.getObjVal()))
    assert sum(each.rows for each in model.statements) == len(set(model.row_names)) == scip.getNConss(False)
    assert sum(each.columns for each in model.statements) == len(scip.data)
    for each in model.statements:
        if each.kind in ("rule", "cost", "closure", "separation"):
            assert model.rule(each.name or each.kind).rows or not each.rows or each.largest_m or each.columns
    assert model.latex().count("\\statement{") == len(world.statements)
