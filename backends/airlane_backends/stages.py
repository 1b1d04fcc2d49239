"""Solves a model whose costs span more digits than a solver can tell apart, a few digits at a time.

Count each column `y` in its grain, from the bound at which it costs least, so that costs and columns are
not negative. With a power of ten `Q`, split the costs: `c = Q·high + rest`, with `high` small and whole,
and `0 ≤ rest < Q`. A first stage proves `high·y ≥ H`. A solution within the cutoff then has
`high·y = H + z` for a small whole `z`, and costs `Q·H + Q·z + rest·y`. That is the same problem with no
cost above `Q`. No step assumes that the large prices outrank the small ones, so none loses a solution.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from airlane_backends.interface import Outcome, Request, Solver, SolverFault
from airlane_backends.steep_rows import has_steep_rows, loosened, without_steep_rows
from airlane_compiler.mip import Block, Flags, Floats, Mip

#: The solver's tolerance in a stage.
_FINE = 1e-7
#: For each attempt: the largest cost that a solver gets whole, the largest `high`, and its tolerance.
#: The second attempt follows only if the solver's tolerance kept the first from a proof.
_ATTEMPTS = ((1e7, 1e4, None), (1e3, 1e2, _FINE))
#: A solver's bound is good to this part of the largest cost.
_RELATIVE_ERROR = 1e-9
#: In steps. Solvers round their incumbent's objective to prune with it, which its own error can push down.
_LEEWAY = 0.7
#: Rounding in the costs, as a part of the numbers that they add up to.
_ROUNDING = 5e-16


@dataclass(frozen=True)
class Precision:
    """In the model's unit of cost."""

    #: A better solution is better by at least this.
    step: float
    #: Costs are counted in this, to judge how many digits they span. It is at least `step`.
    resolution: float

    @property
    def tolerance(self) -> float:
        """A bound this close to a solution's cost proves it optimal."""
        return max(self.step / 4, 1e-4 * self.resolution)


def solve_in_stages(
    solver: Solver, mip: Mip, request: Request, precision: Precision, best_cost: Callable[[], float]
) -> Outcome:
    """The bound holds for the solutions that beat the best one, and is infinite if there are none.

    `request.on_solution` must price each solution exactly, and `best_cost` give the least such price so
    far: a solver's own objective holds its tolerance times every price.
    """
    beyond = math.inf if request.cutoff is None else request.cutoff + precision.step
    if mip.tolerance is not None:
        mip = loosened(mip)
    search = _Search(solver, mip, request, precision, lambda: min(best_cost(), beyond))
    if has_steep_rows(mip):
        search.level()
    for most, digits, tolerance in _ATTEMPTS:
        try:
            status = search.attempt(most, digits, tolerance)
        except SolverFault:
            # Numerical trouble on a model of wide range costs the proof, and not the schedule.
            if not search.wide:
                raise
            status = "unproven"
        if status != "unproven":
            break
    bound = search.bound
    if status == "exhausted":
        bound = math.inf if best_cost() <= beyond + precision.step / 2 else beyond
    if status in ("stopped", "unproven"):
        return Outcome("stopped", search.values, search.objective, bound, search.nodes)
    ending: Literal["optimal", "infeasible"] = "infeasible" if search.values is None else "optimal"
    return Outcome(ending, search.values, search.objective, bound, search.nodes)


@dataclass(frozen=True)
class _Stage:
    """A solution costs `base + cost·y`, in resolutions. `y = (x − origin) / grain`; a grain has a sign."""

    mip: Mip
    base: float
    cost: Floats
    origin: Floats
    grain: Floats
    #: The columns whose `y` is whole in every schedule.
    whole: Flags

    def within(self, ceiling: float) -> "_Stage":
        """With the columns fixed that would pass the ceiling by themselves."""
        fixed = self.whole & (self.cost > max(ceiling - self.base, 0))
        if not fixed.any():
            return self
        lower, upper = (np.where(fixed, self.origin, ends) for ends in (self.mip.lower, self.mip.upper))
        mip = replace(self.mip, lower=lower, upper=upper)
        return replace(self, mip=mip, cost=np.where(fixed, 0.0, self.cost))

    def split(self, digits: float) -> tuple[float, Floats]:
        """`Q` and `high`."""
        size = 10.0 ** math.ceil(math.log10(max(1.0, self.cost[self.whole].max(initial=0) / digits)))
        return size, np.where(self.whole, self.cost // size, 0.0)

    def two_tiers(self, digits: float, small: float) -> tuple[float, Floats] | None:
        """A `Q` and `high` that leave only small rests, if the large costs are near multiples of one `Q`."""
        large = self.cost[self.whole & (self.cost > small)]
        # A price such as 999999999999 is no multiple of a power of ten, but it is one of itself.
        for size in (self.split(digits)[0], float(large.min())) if len(large) else ():
            high = np.where(self.whole, self.cost // size, 0.0)
            if 0 < high.max() <= digits and (self.cost - size * high).max() <= small:
                factor = int(np.gcd.reduce(high.astype(np.int64)))
                return size * factor, high / factor
        return None

    def minimising(self, cost: Floats) -> Mip:
        per_unit = cost / self.grain
        offset = -math.fsum((per_unit * self.origin)[self.origin != 0])
        return replace(self.mip, cost=per_unit, offset=offset, tolerance=min(self.mip.tolerance or 1, _FINE))

    def carrying(self, high: Floats, size: float, least: int, most: int) -> "_Stage":
        """The next stage: `high·y − z ≤ least`, where each `z` costs `size`."""
        mip, used = self.mip, np.flatnonzero(high)
        values = high[used] / self.grain[used]
        mip = replace(
            mip,
            cost=np.r_[mip.cost, 0.0],
            lower=np.r_[mip.lower, 0.0],
            upper=np.r_[mip.upper, most - least],
            integer=np.r_[mip.integer, True],
            row_lower=np.r_[mip.row_lower, -np.inf],
            row_upper=np.r_[mip.row_upper, least + math.fsum(values * self.origin[used])],
            starts=np.r_[mip.starts, mip.nonzero_count + len(used) + 1],
            columns=np.r_[mip.columns, used, mip.column_count],
            values=np.r_[mip.values, values, -1.0],
            column_blocks=(*mip.column_blocks, Block(1, lambda: [f"carry({size:.0f})"])),
            row_blocks=(*mip.row_blocks, Block(1, lambda: [f"stage({size:.0f})"])),
        )
        rest = np.r_[self.cost - size * high, size if most > least else 0.0]
        ends = np.r_[self.origin, 0.0], np.r_[self.grain, 1.0], np.r_[self.whole, True]
        return _Stage(mip, self.base + size * least, rest, *ends)


class _Search:
    def __init__(
        self, solver: Solver, mip: Mip, request: Request, precision: Precision, best_cost: Callable[[], float]
    ) -> None:
        self.solver, self.given, self.request = solver, mip, request
        self.precision, self.best_cost = precision, best_cost
        self.bound, self.nodes = -math.inf, 0
        self.values: Floats | None = None
        self.objective = math.inf
        #: What the rows' own numbers may add to a bound.
        self.error = 0.0
        #: What the columns of `mip` count in, against those that were given.
        self.units: Floats | float = 1.0
        self._work_on(mip)
        self.wide = mip.steep or self.sizes.max(initial=0) > _ATTEMPTS[1][0]

    def _work_on(self, mip: Mip) -> None:
        grains = np.where(mip.integer, 1.0, 0.0 if mip.grains is None else mip.grains)
        self.mip, self.whole = mip, grains > 0
        self.grains = np.where(self.whole, grains, 1.0)
        self.sizes = np.abs(mip.cost) * self.grains * (mip.lower < mip.upper) / self.precision.resolution

    def level(self) -> None:
        """No solver's bound holds beside steep rows, so they serve only to find solutions."""
        with suppress(SolverFault):
            self._run(self.mip, math.inf, lambda _: None, 0.0)
        mip, self.units = without_steep_rows(self.mip, self.best_cost())
        self._work_on(mip)
        loose = ~mip.integer & (mip.cost != 0)
        self.error = 1e-7 * float(np.abs(mip.cost[loose]) @ (mip.upper - mip.lower)[loose])

    def attempt(self, most: float, digits: float, tolerance: float | None) -> str:
        """`exhausted`, `declined` if the caller did not take the optimum, `stopped`, or `unproven`."""
        mip = self.mip
        if tolerance is not None:
            mip = replace(mip, tolerance=min(mip.tolerance or tolerance, tolerance))
        unit = self.precision.resolution
        constant = np.abs(mip.cost * mip.lower)[mip.lower == mip.upper].sum()
        # As it stands, if no difference is lost in the solver's tolerance or beside the constant.
        if self.sizes.max(initial=0) <= most and unit >= 0.01 and constant * _RELATIVE_ERROR <= unit:
            return self._last(mip, 0.0, 1.0, self.error)
        stage, rounding = self._first_stage(mip)
        stage = stage.within(self._ceiling(rounding))
        if stage.cost.max(initial=0) > most and (status := self._begin(stage, most, digits, rounding)):
            return status
        while True:
            ceiling = self._ceiling(rounding)
            if ceiling < stage.base:
                return "exhausted"
            stage = stage.within(ceiling)
            largest = stage.cost[stage.whole].max(initial=0)
            if largest <= most:
                break
            size, high = stage.split(digits)
            least = self._least(stage, high, size, rounding)
            if least == math.inf:
                return "exhausted"
            self._prove((stage.base + size * least - rounding(stage.base + size * least)) * unit)
            if self.request.should_stop():
                return "stopped"
            top = high @ ((stage.mip.upper - stage.mip.lower) / np.abs(stage.grain))
            top = min(top, np.floor((self._ceiling(rounding) - stage.base) / size))
            if top < least:
                return "exhausted"
            stage = stage.carrying(high, size, int(least), math.ceil(top))
        error = _RELATIVE_ERROR * stage.cost[~stage.whole].max(initial=0) + rounding(stage.base)
        return self._last(stage.minimising(stage.cost), stage.base * unit, unit, error * unit + self.error)

    def _begin(self, stage: _Stage, most: float, digits: float, rounding: Callable[[float], float]) -> str:
        """Finds a good solution with the large prices lowered, since `high` alone guides a solver badly.

        That also gives a bound, which proves the optimum if it pays the large prices as seldom as can be.
        Gives a status if there is no more to do.
        """
        unit = self.precision.resolution
        if (tiers := stage.two_tiers(digits, most / 10)) is None:
            if self.best_cost() == math.inf:
                scaled = stage.minimising(stage.cost * (most / stage.cost.max()))
                self._run(scaled, math.inf, lambda _: None, 0.0)
            return "stopped" if self.request.should_stop() else ""
        size, high = tiers
        rest, lowered = stage.cost - size * high, min(size, most / 2 // high.max())
        relaxed = replace(stage.minimising(high), integer=np.zeros(len(high), bool))
        bound = self.solver(relaxed, Request(self.request.deadline, self.request.should_stop)).own_bound
        least = max(0.0, math.ceil(bound - 0.01)) if math.isfinite(bound) else 0.0
        if self._ceiling(rounding) < stage.base + size * (least + 1):
            # No solution pays the large prices less often than the best so far: only the small ones are open.
            return ""

        def total(bound: float) -> float:
            return stage.base + (size - lowered) * least + bound

        def on_bound(bound: float) -> None:
            self._prove((total(bound) - rounding(total(bound))) * unit - self.error)

        def proves(bound: float) -> bool:
            proven = (total(bound) - rounding(total(bound)) / 2) * unit - self.error
            return self.best_cost() - proven <= self.precision.tolerance

        mip = stage.minimising(rest + lowered * high)
        outcome = self._run(mip, math.inf, on_bound, _LEEWAY * self.precision.step / unit)
        if outcome.status != "optimal":
            return "stopped" if outcome.status == "stopped" else "exhausted"
        if not proves(outcome.own_bound):
            least = max(least, self._least(stage, high, size, rounding))
        return "exhausted" if proves(outcome.own_bound) else ""

    def _first_stage(self, mip: Mip) -> tuple[_Stage, Callable[[float], float]]:
        """With a function that says how far rounding may have moved a cost of a given size."""
        unit = self.precision.resolution
        per_grain = mip.cost * self.grains / unit
        # Whole costs lose their last bit on the way through the problem's unit.
        nearest = np.rint(per_grain)
        per_grain = np.where(np.abs(per_grain - nearest) <= _ROUNDING * np.abs(nearest), nearest, per_grain)
        ends = np.where(per_grain < 0, mip.upper, mip.lower)
        origin = np.where(per_grain == 0, 0.0, ends)
        parts = (per_grain * origin / self.grains)[origin != 0]
        base, magnitude = math.fsum([*parts, mip.offset / unit]), float(np.abs(parts).sum())
        cost = np.abs(per_grain) * (mip.lower < mip.upper)
        stage = _Stage(mip, base, cost, origin, np.where(per_grain < 0, -1, 1) * self.grains, self.whole)
        return stage, lambda size: _ROUNDING * (magnitude + abs(size - base))

    def _ceiling(self, rounding: Callable[[float], float]) -> float:
        """In resolutions: no better solution costs more."""
        precision = self.precision
        cutoff = (self.best_cost() - 0.75 * precision.step) / precision.resolution
        return cutoff + rounding(cutoff)

    def _least(self, stage: _Stage, high: Floats, size: float, rounding: Callable[[float], float]) -> float:
        """A whole lower bound on `high·y` over the better solutions."""
        top = float(np.floor((self._ceiling(rounding) - stage.base) / size))

        margin = 0.75 + self.error / self.precision.resolution / size

        def on_bound(bound: float) -> None:
            cost = stage.base + size * max(0, math.ceil(bound - margin))
            self._prove((cost - rounding(cost)) * self.precision.resolution)

        if top <= 0:
            return 0.0
        # The best solution so far usually has the least, and it is quicker to refute less than to find it.
        outcome = self._run(stage.minimising(high), top - 1, on_bound, 0.0)
        return max(0.0, min(top, float(np.ceil(outcome.own_bound - margin))))

    def _last(self, mip: Mip, base: float, unit: float, error: float) -> str:
        """A solution costs `base + unit·objective`, give or take `error`."""
        step, tolerance = self.precision.step, self.precision.tolerance
        leeway = _LEEWAY * step
        cutoff = (self.best_cost() - step + error - base) / unit
        outcome = self._run(
            mip, cutoff, lambda bound: self._prove(base + unit * bound - error), leeway / unit
        )
        if outcome.status == "stopped":
            return "stopped"
        if outcome.own_bound == math.inf or outcome.own_bound > cutoff + max(0.75 * step, tolerance) / unit:
            return "exhausted"
        shortfall = self.best_cost() - base - unit * outcome.own_bound
        if shortfall + error / 2 <= tolerance:
            return "exhausted"
        can_leak = self.mip.tolerance is not None or mip.cost[~mip.integer & (mip.lower < mip.upper)].any()
        met = self.objective - base - unit * outcome.own_bound <= tolerance
        return "declined" if met and not can_leak else "unproven"

    def _run(self, mip: Mip, cutoff: float, on_bound: Callable[[float], None], leeway: float) -> Outcome:
        request = replace(
            self.request,
            cutoff=cutoff if math.isfinite(cutoff) else None,
            leeway=leeway,
            on_solution=self._take,
            on_bound=on_bound,
        )
        outcome = self.solver(mip, request)
        self.nodes += outcome.nodes
        return outcome

    def _take(self, values: Floats) -> None:
        values = values[: self.given.column_count] * self.units
        objective = float((self.given.cost * values).sum()) + self.given.offset
        if objective < self.objective:
            self.values, self.objective = values, objective
        if self.request.on_solution:
            self.request.on_solution(values)

    def _prove(self, bound: float) -> None:
        if bound > self.bound:
            self.bound = bound
            if self.request.on_bound:
                self.request.on_bound(bound)
