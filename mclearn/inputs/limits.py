"""The largest requests that are taken on. docs/api.md lists them for users."""

MAX_PATHS = 10**10
MAX_DRAWS = 10**12  # paths times uniforms per path: about half an hour on two cores
MAX_DATES = 100_000
MAX_DIMENSION = 200_000  # uniforms on one path: dates times assets, and any sub-steps
MAX_ASSETS = 1000
MAX_KEPT = 5 * 10**7  # numbers handed back in one array: 400 MB
MAX_GROUPS = 10_000  # strata or replications
MAX_MEANS = 2**22  # those times controls
MAX_ROWS = 5000  # estimates and their controls, all of whose covariances are kept
MAX_PARAMETER = 1e12  # of a model; powers of anything much larger overflow
MAX_PERIODS = 10**6  # of a regime-switching model, in a formula
MAX_BOUNDED_DATES = 500  # for `price_bounds`, whose work grows as their square
MAX_INNER_DRAWS = 10**11  # for its upper bound: an hour or so
MAX_FITTING_BYTES = 2 * 10**9  # for a Bermudan's policy
MAX_JUMPS = 10**6  # expected on one path
MAX_LEVEL_WORK = 10**11  # steps in `price_multilevel`: about half an hour
MAX_GREEK_ASSETS = 100
MAX_LINKED_DATES = 10_000  # for `price_conditional`, when the variance links one step to the next


def most_paths(dimension: int) -> int:
    """Return the largest n for paths that each use `dimension` uniforms."""
    return min(MAX_PATHS, MAX_DRAWS // dimension)


def check_paths(n: int, dimension: int) -> None:
    """Refuse more paths than that."""
    if n > (most := most_paths(dimension)):
        raise ValueError(
            f"n={n:,} is past the limit of {most:,} paths of {dimension:,} uniform(s) each. "
            "A better sampler or a control does more than more paths"
        )


def check_rows(groups: int, answers: int, rows: int) -> None:
    """Refuse a run that would keep too many means, or too many products of rows."""
    if rows > MAX_ROWS:
        raise ValueError(
            f"{rows:,} estimates and their controls is past the limit of {MAX_ROWS:,}. "
            "Use fewer controls"
        )
    if groups * (rows - answers + 1) > MAX_MEANS:
        raise ValueError(
            f"{groups:,} strata or replications times {rows - answers:,} controls is past "
            f"the limit of {MAX_MEANS:,}. Use fewer of either"
        )


def most_doubted_paths(dimension: int) -> int:
    """Return the n at which `tol` gives up on an error bar that is still in doubt."""
    return min(2**24, 2**30 // dimension)


def check_kept(n: int, columns: int) -> None:
    """Refuse to hold more than MAX_KEPT numbers."""
    if n * columns > MAX_KEPT:
        raise ValueError(
            f"n={n:,} rows of {columns:,} numbers is past the limit of {MAX_KEPT:,} numbers kept "
            "in memory. Lower n, or use mc.price, which keeps no paths"
        )
