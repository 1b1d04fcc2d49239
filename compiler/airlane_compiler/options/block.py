"""The options of flights with paths of one kind and windows of like width, as one dense array."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from airlane_compiler.exact import Array, Exact, common_grain
from airlane_compiler.mip import Flags, Floats, Ints
from airlane_compiler.options.lists import DROPPED, NO_LANE, Options
from airlane_compiler.paths.columns import Geometry, Paths, column, key_of
from airlane_compiler.paths.fuel import Burn, Usage, burn_of, usage_of
from airlane_compiler.paths.listings import are_flown_alike, course_of
from airlane_compiler.paths.profiles import rounded
from airlane_compiler.paths.segments import Segments, segments_of
from airlane_compiler.paths.stays import Stays, parts_along, parts_inside, stays_on
from airlane_compiler.paths.variations import Variations
from airlane_dsl.messages import fault
from airlane_dsl.model.aircraft import CO2_PER_FUEL
from airlane_dsl.model.costs import PRICED
from airlane_dsl.model.expressions import NO_TRACK, Number, Presence
from airlane_dsl.model.geometry import DISTANCE_GRAIN, FLYING_TIME_GRAIN, LATITUDE_GRAIN
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.model.schedule import FlightPath, Schedule


class OptionBlock:
    """Its arrays have the axes flight, path and time, and length 1 along an axis that does not matter.

    If any of its flights may be dropped, one more path at the end stands for that. It looks like the first.
    """

    #: In the problem's unit, and infinite where not allowed. Set once the rules are in.
    cost: Floats

    def __init__(self, scenario: Scenario, paths: Paths, first_tick: Ints, last_tick: Ints) -> None:
        """The ticks span all windows of each flight."""
        self.scenario, self.paths, self.flights, self.first_tick = scenario, paths, paths.flights, first_tick
        self.members = [scenario.flights[index] for index in self.flights.tolist()]
        self.droppable = np.array(
            [each.drop_cost is not None and not paths.is_frozen for each in self.members]
        ) & [index not in scenario.under_way for index in self.flights.tolist()]
        if scenario.has_aircraft and paths.keeps_envelope:
            self.paths = replace(paths, is_open=paths.is_open & self._burn.can_fly[..., None])
        width = max(1, int((last_tick - first_tick).max()) + 1)
        self.shape = len(self.flights), paths.count + bool(self.droppable.any()), width
        self.flown = (np.arange(self.shape[1]) < paths.count).reshape(1, -1, 1)
        self._ticks = first_tick[:, None, None] + np.arange(width)
        #: What rules and frozen flights forbid, and what named costs add.
        self.forbidden: Flags | None = None
        self.surcharge: Exact | None = None
        self._decisions: dict[str, Exact] = {}
        self._stays: dict[tuple[object, ...], Stays] = {}
        if paths.geometry:
            self._refuse_standstill()
        if "replan" in scenario.price_names and not paths.is_frozen:
            self.surcharge = self.decision("replanned") * column(self.members, "replan_cost")

    def _with_drop(self, values: Array) -> Array:
        """From a column of the paths to an array of this block."""
        is_ready = values.shape[1] in (1, self.shape[1])
        return values if is_ready else np.concatenate([values, values[:, :1]], axis=1)

    def _exact(self, values: Exact) -> Exact:
        return Exact(self._with_drop(values.numerators), values.denominator, values.size)

    @cached_property
    def lanes(self) -> Ints:
        """By flight and path."""
        lanes = self.paths.lane
        lanes = np.arange(self.shape[1])[:, None] if lanes is None else self._with_drop(lanes)
        lanes = np.where(self.flown & (not self.paths.is_frozen), lanes, NO_LANE)
        return np.broadcast_to(lanes[..., 0].astype(np.int32), self.shape[:2])

    def options(self, row: Ints, path: Ints, offset: Ints) -> Options:
        """Those in these cells."""
        numbers = np.where(self.flown.ravel(), np.arange(self.shape[1], dtype=np.int32), DROPPED)
        ticks = self.first_tick[row] + offset
        return Options(
            self.flights[row], numbers[path], self.lanes[row, path], ticks, self.cost[row, path, offset]
        )

    def decision(self, name: str) -> Exact:
        if name not in self._decisions:
            self._decisions[name] = self._exact(self._decision(name))
        return self._decisions[name]

    def _decision(self, name: str) -> Exact:
        paths = self.paths
        match name:
            case "time":
                return Exact.whole(self._ticks) * Exact.of([self.scenario.step])
            case "delay" | "early":
                late = self.decision("time") - self._exact(paths.requested_time)
                return (late if name == "delay" else -late).positive_part()
            case "dropped":
                return Exact.whole(~self.flown)
            case "replanned":
                return Exact.whole(self._replanned())
            case "track":
                return Exact.of([*(track.number for track in self.scenario.tracks), NO_TRACK])[paths.track]
            case "mach":
                return paths.mach or Exact.of([0], (1, 1, 1))
            case "distance":
                return rounded(self._geometry.by_path(self._geometry.profiles.distances()), DISTANCE_GRAIN)
            case "max_level" | "min_level":
                profiles, extreme = self._geometry.profiles, np.maximum if name == "max_level" else np.minimum
                return Exact.whole(
                    self._geometry.by_path(extreme.reduceat(profiles.level, profiles.first[:-1], 1))
                )
            case "exit_time":
                return self._after(self._geometry.profiles.durations())
            case "flight_time":
                return rounded(self._geometry.by_path(self._geometry.profiles.durations()), FLYING_TIME_GRAIN)
            case "fuel" | "extra_fuel" | "extra_time":
                return rounded(
                    getattr(self._usage, name)[..., None], FLYING_TIME_GRAIN if name == "extra_time" else 1
                )
            case "co2":
                return self.decision("fuel") * Exact.of([CO2_PER_FUEL])
        return Exact.whole(getattr(paths, name))

    @cached_property
    def _burn(self) -> Burn:
        assert self.paths.geometry is not None
        return burn_of(self.members, self.paths.geometry)

    @cached_property
    def _usage(self) -> Usage:
        assert self.paths.geometry is not None and self.scenario.geometry is not None
        return usage_of(self.members, self.paths.geometry, self._burn, self.scenario.geometry.winds)

    @cached_property
    def _geometry(self) -> Geometry:
        assert self.paths.geometry is not None
        profiles, *moves, course = self.paths.geometry
        number = np.arange(self.shape[1]) % self.paths.count
        return Geometry(profiles, moves[0][number], moves[1][number], course[:, number])

    def _after(self, minutes: Floats) -> Exact:
        return self.decision("time") + rounded(self._geometry.by_path(minutes), FLYING_TIME_GRAIN)

    def passage(self, name: str, meridian: Number) -> Exact:
        """A value where the path does not cross means nothing."""
        profiles, by_path = self._geometry.profiles, self._geometry.by_path
        crossing = profiles.crossing(float(meridian))
        match name:
            case "time_at":
                return self._after(profiles.minutes_to(crossing.leg, crossing.along))
            case "level_at":
                return Exact.whole(by_path(profiles.level[:, crossing.leg]))
            case "latitude_at":
                return rounded(by_path(crossing.latitude), LATITUDE_GRAIN)
        return Exact.whole(by_path(crossing.crosses))

    @cached_property
    def segments(self) -> Segments:
        assert self.scenario.geometry is not None
        return segments_of(self._geometry.profiles, self.scenario.geometry.climb_rate)

    def _stays_in(self, node: Presence, area: int) -> Stays:
        scenario, profiles = self.scenario, self._geometry.profiles
        if (key := (area, node.is_track, node.levels)) not in self._stays:
            bands = [(-np.inf, np.inf), node.levels, None if node.is_track else scenario.areas[area].levels]
            lows, highs = zip(*filter(None, bands), strict=True)
            points = scenario.track_lines.get(area, ()) if node.is_track else scenario.areas[area].points
            parts = (parts_along if node.is_track else parts_inside)(profiles, points)
            self._stays[key] = stays_on(profiles, self.segments, parts, (max(lows), min(highs)))
        return self._stays[key]

    def presence(self, node: Presence, area: int, span: list[Exact], rows: Ints | slice) -> Exact:
        """For these rows, with the node's area and span as given."""
        stays, by_path = self._stays_in(node, area), self._geometry.by_path
        if node.in_minutes:
            return rounded(by_path((stays.end - stays.start).sum(axis=0))[rows], FLYING_TIME_GRAIN)
        inside = np.zeros((1, 1, 1), bool)
        for present, *ends in zip(*stays, strict=True):
            here = by_path(present)[rows]
            if span and here.any():
                first, last = (rounded(by_path(minutes)[rows], FLYING_TIME_GRAIN) for minutes in ends)
                time = self.decision("time")[rows]
                here = here & span[0].compared(span[1], np.less_equal)
                here = here & time.compared(span[1] - first, np.less_equal)
                here = here & time.compared(span[0] - last, np.greater_equal)
            inside = inside | here
        return Exact.whole(inside)

    def _refuse_standstill(self) -> None:
        profiles = self._geometry.profiles
        stuck = self.within_limits[0] & ~self._geometry.by_path(profiles.throughout(profiles.moving))
        if stuck.any():
            flight = self.members[int(stuck.any(axis=(1, 2)).argmax())]
            raise fault(flight.place, f"flight {flight.name} makes no headway against the wind")

    def on_path(self, wanted: Sequence[FlightPath], by_number: bool = True) -> Flags:
        """By flight and path: whether it is the wanted one; without `by_number`, one that is flown alike."""
        paths, shape = self.paths, (-1, 1, 1)
        track, level, shift, alternative = np.array(list(map(key_of, wanted))).T.reshape(4, *shape)
        near = (paths.track == track) & (paths.level == level)
        if paths.mach:
            near = near & paths.mach.compared(Exact.of([each.mach or 0 for each in wanted], shape), np.equal)
        near = np.broadcast_to(near, (len(wanted), paths.count, 1))
        is_recorded = np.reshape([bool(each.route) for each in wanted], shape)
        same = near & (paths.shift == shift) & (paths.alternative == alternative) & ~is_recorded
        if isinstance(next(iter(paths.listed), None), Variations):
            same = self._varied_as(wanted, (paths.alternative == alternative) | (not by_number))
        elif not by_number and paths.geometry:
            for row, number, _ in np.argwhere(near & ~same & (is_recorded | bool(paths.listed))).tolist():
                both = paths.path(row, number), wanted[row]
                same[row, number] = are_flown_alike(self.scenario, self.members[row], *both)
        return np.asarray(self._with_drop(same if by_number or paths.geometry else near) & self.flown)

    def _varied_as(self, wanted: Sequence[FlightPath], among: Flags) -> Flags:
        """Profiles that lead off the ladder stand as the request, so only open ones count."""
        same = np.zeros((len(wanted), self.paths.count, 1), bool)
        for row, (flight, path, listed) in enumerate(
            zip(self.members, wanted, self.paths.listed, strict=True)
        ):
            if isinstance(listed, Variations) and path.level >= 0:
                same[row, :, 0] = listed.beginning_with(path.track, *course_of(self.scenario, flight, path))
        return same & among & self.paths.is_open

    def cells_of(self, schedule: Schedule, by_number: bool = True) -> Flags:
        """The options that are what a schedule of the whole scenario gives to the flights."""
        entries = [schedule[index] for index in self.flights.tolist()]
        places = [got or FlightPath(None, -1).at(0) for got in entries]
        on_time = self.decision("time").compared(Exact.of([got.time for got in places], (-1, 1, 1)), np.equal)
        dropped = np.array([got is None for got in entries])[:, None, None]
        return np.asarray(
            (self.on_path([got.path for got in places], by_number) & on_time) | (dropped & ~self.flown)
        )

    def _replanned(self) -> Flags:
        earlier = self.scenario.earlier
        if earlier is None or self.paths.is_frozen:
            return np.zeros((1, 1, 1), bool)
        planned = np.array([index in earlier.assignments for index in self.flights.tolist()])
        schedule = [earlier.assignments.get(index) for index in range(len(self.scenario.flights))]
        return np.asarray(planned[:, None, None] & ~self.cells_of(schedule, by_number=False))

    @cached_property
    def prices(self) -> tuple[Exact, Exact, Exact]:
        """The flights' own costs: by path, by time, and for a drop. `timings` has the second's paths."""

        def priced(name: str, decision: str) -> Exact:
            return column(self.members, f"{name}_cost") * self.decision(decision)

        by_path = (
            self._exact(self.paths.price) + priced("track", "track_change") + priced("level", "level_change")
        )
        if self.paths.geometry:
            by_path += priced("mach", "mach_change")
        for name in self.scenario.extra_prices:
            by_path += priced(name, PRICED[name])
        for_drop = column(self.members, "drop_cost").only(self.droppable[:, None, None])
        late = self.decision("time") - self._exact(self.paths.requested_time)[:, self.timings[0]]
        by_time = column(self.members, "delay_cost") * late.positive_part()
        return by_path, by_time + column(self.members, "early_cost") * (-late).positive_part(), for_drop

    @cached_property
    def timings(self) -> tuple[Ints, Ints]:
        """Paths with like requested times share their prices by time: one of each kind, and each's kind."""
        times = self._with_drop(self.paths.requested_time.numerators)[..., 0].T.tolist()
        firsts: dict[tuple[int, ...], int] = {}
        return np.unique(
            [firsts.setdefault(tuple(each), at) for at, each in enumerate(times)], return_inverse=True
        )

    @cached_property
    def within_limits(self) -> tuple[Flags, Flags]:
        """The paths and the times that the airspace and each flight's limits leave to it."""
        is_open, first, last = map(
            self._with_drop, (self.paths.is_open, self.paths.first_tick, self.paths.last_tick)
        )
        return is_open & self.flown, (first <= self._ticks) & (self._ticks <= last)

    def allowed(self) -> Flags:
        return self._offered if self.forbidden is None else self._offered & ~self.forbidden

    def offered(self) -> Flags:
        """The options before any rule has forbidden one."""
        return self._offered

    @cached_property
    def _offered(self) -> Flags:
        offered: Flags = np.logical_and(*self.within_limits)
        offered[self.droppable, DROPPED, 0] = True
        offered.flags.writeable = False
        return offered

    def forbid(self, rows: Ints | slice, cells: Flags) -> int:
        """Gives the number of options that this removes."""
        if self.forbidden is None:
            self.forbidden = np.zeros(self.shape, bool)
        removed = np.count_nonzero(cells & self._offered[rows] & ~self.forbidden[rows])
        self.forbidden[rows] |= cells
        return int(removed)

    def charge(self, rows: Ints, amounts: Exact) -> None:
        spread = np.zeros((self.shape[0], *amounts.numerators.shape[1:]), amounts.numerators.dtype)
        spread[rows] = amounts.numerators
        added = Exact(spread, amounts.denominator, amounts.size)
        self.surcharge = added if self.surcharge is None else self.surcharge + added

    def grain(self) -> Number:
        """Every option's cost is a whole multiple of this."""
        return common_grain(part.grain() for part in (*self.prices, self.surcharge) if part is not None)

    def set_costs(self, unit: Number) -> None:
        by_path, by_time, for_drop = (part.floats(unit) for part in self.prices)
        paths, times = self.within_limits
        self.cost = np.where(paths, by_path, np.inf) + np.where(times, by_time[:, self.timings[1]], np.inf)
        self.cost[self.droppable, DROPPED, 0] = for_drop[self.droppable, 0, 0]
        if self.forbidden is not None:
            self.cost[self.forbidden] = np.inf
        if self.surcharge is not None:
            self.cost += self.surcharge.floats(unit)

    @cached_property
    def cheapest(self) -> Floats:
        return np.asarray(self.cost.reshape(len(self.flights), -1).min(axis=1))

    @cached_property
    def usable_lanes(self) -> Ints:
        """By flight and path; none where the limits and rules leave the path no option."""
        return np.where(np.isfinite(self.cost).any(axis=2), self.lanes, NO_LANE)

    @cached_property
    def counts(self) -> Ints:
        """How many options each flight has."""
        return np.asarray(np.isfinite(self.cost).reshape(len(self.flights), -1).sum(axis=1))
