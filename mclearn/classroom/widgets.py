"""Figures with controls."""

import inspect
import io
import itertools
import warnings
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg


def explore(draw: Callable[..., Any], **ranges: Any) -> None:
    """Show a figure that is redrawn whenever one of its controls moves.

    Parameters
    ----------
    draw : callable
        Makes one Matplotlib figure from keyword arguments, and does not call ``plt.show()``.
        Its default arguments are where the controls start.
    **ranges
        For each argument, ``(low, high, step)`` for a slider, a list of numbers for a slider
        over just those, a list of words for buttons, or ``[False, True]`` for a tick box.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(power=2):
    ...     plt.plot(np.linspace(0, 1) ** power)
    >>> explore(draw, power=(1, 5, 1))  # doctest: +ELLIPSIS
    VBox(...)
    """
    display(build(draw, ranges))


def build(draw: Callable[..., Any], ranges: Mapping[str, Any]) -> Any:
    """Return the widget: its children are the controls, the picture and a line for messages."""
    parameters = inspect.signature(draw).parameters
    controls = {}
    for name, allowed in ranges.items():
        if name not in parameters:
            raise TypeError(f"{name!r} is not one of draw's arguments, {list(parameters)}")
        controls[name] = _control(name, allowed, parameters[name].default)
    # Swapping the bytes of one image never flickers, as clearing an output area does.
    picture = ipywidgets.Image(
        format="png", layout={"max_width": "100%", "align_self": "flex-start"}
    )
    message = ipywidgets.HTML()

    def redraw(_change: Any = None) -> None:
        try:
            with warnings.catch_warnings(
                record=True, action="always", category=UserWarning
            ) as seen:
                picture.value = render(draw, {name: c.value for name, c in controls.items()})
            message.value = escape(f"⚠ {seen[0].message}") if seen else ""
        except Exception as error:  # Jupyter would send it to a log that nobody is watching
            message.value = escape(f"✗ {type(error).__name__}: {error}")

    for control in controls.values():
        control.observe(redraw, names="value")
    redraw()
    row = ipywidgets.HBox(
        list(controls.values()), layout={"flex_flow": "row wrap", "grid_gap": "0 2em"}
    )
    return ipywidgets.VBox([row, picture, message])


def corners(ranges: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return every combination of the controls' extreme settings."""
    ends = [
        r[:2] if isinstance(r, tuple) else r if isinstance(r[0], str) else (r[0], r[-1])
        for r in ranges.values()
    ]
    return [dict(zip(ranges, corner, strict=True)) for corner in itertools.product(*ends)]


def _control(name: str, allowed: Any, start: Any) -> Any:
    settings: dict[str, Any] = {
        "description": name.replace("_", " "),
        "style": {"description_width": "initial"},
    }
    if start is not inspect.Parameter.empty:
        settings["value"] = start
    if isinstance(allowed, tuple) and len(allowed) == 3:
        low, high, step = allowed
        settings |= {"min": low, "max": high, "step": step, "continuous_update": False}
        if all(isinstance(x, int) for x in allowed):
            return ipywidgets.IntSlider(**settings)
        places = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        return ipywidgets.FloatSlider(readout_format=f".{places}f", **settings)
    if not isinstance(allowed, list) or not allowed:
        raise TypeError(f"{name} must be (low, high, step) or a list of choices, got {allowed!r}")
    if isinstance(allowed[0], bool):
        return ipywidgets.Checkbox(indent=False, layout={"width": "auto"}, **settings)
    if isinstance(allowed[0], str):
        settings["style"] = {"description_width": "initial", "button_width": "auto"}
        return ipywidgets.ToggleButtons(options=allowed, **settings)
    options = [(f"{x:,}", x) for x in allowed]
    return ipywidgets.SelectionSlider(options=options, continuous_update=False, **settings)


def render(draw: Callable[..., Any], values: dict[str, Any]) -> bytes:
    """Return the figure that `draw` makes from these values, as a PNG."""
    before = set(plt.get_fignums())
    try:
        with plt.ioff():
            draw(**values)
        if set(plt.get_fignums()) <= before:
            raise ValueError("draw must make a new figure, and must not call plt.show()")
        png = io.BytesIO()
        # print_png draws once; savefig would draw twice.
        canvas: Any = FigureCanvasAgg(plt.gcf())
        canvas.print_png(png, pil_kwargs={"compress_level": 1})
        return png.getvalue()
    finally:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
