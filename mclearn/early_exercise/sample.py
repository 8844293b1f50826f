"""The paths on which a policy is fitted. Unlike any others, they are all held in memory."""

import numpy as np

from mclearn.blocks.paths import Paths
from mclearn.blocks.schedule import Schedule
from mclearn.inputs import limits
from mclearn.inputs.types import Array
from mclearn.models import Model
from mclearn.payoffs import Bermudan
from mclearn.payoffs.bermudan import FEWEST_FITTING_PATHS
from mclearn.samplers import PseudoRandom
from mclearn.samplers.base import Entropy, Plan

_USUAL_PATHS = (16_000, 100_000)  # for one asset, and for several
_WORKING_NUMBERS = 30  # that a regression holds for each path, asset and state


def fitting_paths(
    bermudan: Bermudan,
    schedule: Schedule,
    model: Model,
    entropy: Entropy,
    starts: Array | None = None,
) -> Paths:
    """Return paths on a schedule: from the spot, or from these prices, shape (assets, paths)."""
    count = fitting_count(bermudan, model)
    plan, done = Plan(PseudoRandom(), count, model.layout(schedule), (*entropy, 6)), 0
    kept: dict[str, Array] = {}
    for batch in plan.batches():
        for draws, sizes in plan.draws(batch):
            block = slice(done, done := done + sizes[0])
            start = model.today if starts is None else model.today._replace(prices=starts[:, block])
            paths = model.simulate(draws, schedule, start)
            own = {"discount": paths.discounts} if model.has_random_rates else {}
            for name, values in {"price": paths.table, **own, **paths.states}.items():
                if name not in kept:
                    kept[name] = np.empty((*values.shape[:-1], count), values.dtype)
                kept[name][..., block] = values
    prices, discounts = kept.pop("price"), kept.pop("discount", paths.discounts[:, :1])
    starts = model.today.prices if starts is None else starts
    return Paths(schedule, prices, starts, None, discounts, kept)


def fitting_count(bermudan: Bermudan, model: Model) -> int:
    """Return the number of fitting paths, or refuse one that would fill the memory."""
    dates, kinds = len(bermudan.schedule.simulated), model.assets + len(model.state_names)
    most = limits.MAX_KEPT // (dates * model.assets)
    usual = max(min(_USUAL_PATHS[model.assets > 1], most // 4), FEWEST_FITTING_PATHS)
    if (count := bermudan.fitting_paths or usual) > most:
        raise ValueError(
            f"{count:,} fitting_paths × {dates:,} dates × {model.assets} asset(s) is past the "
            f"limit of {limits.MAX_KEPT:,} prices kept in memory. Use fewer fitting_paths or "
            "exercises. There is no such limit on n, the paths that value the policy"
        )
    each = 8 * (kinds + 1) * (dates * (1 + 2 * bermudan.pays_cash_flows) + _WORKING_NUMBERS)
    if count > max(fitting := limits.MAX_FITTING_BYTES // each, usual):
        raise ValueError(
            f"fitting_paths={count:,} would take about {count * each / 1e9:.1f} GB, past the limit "
            f"of {limits.MAX_FITTING_BYTES / 1e9:g} GB. Use at most {max(fitting, usual):,}. There "
            "is no such limit on n, the paths that value the policy"
        )
    return count
