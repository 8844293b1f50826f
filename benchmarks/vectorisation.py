"""Check that the hot loops compile to vector code: ``python benchmarks/vectorisation.py``."""

import os
import re
import sys
import tempfile


def main() -> None:
    """Print the widest vector in each kernel's LLVM code, and fail if one has none."""
    import numba
    from harness import print_table

    import mclearn as mc

    one, two = mc.BlackScholes(100, 0.05, 0.2), mc.BlackScholes(100, 0.05, [0.2, 0.3])
    mc.price(mc.Asian("call", 100, 1, 12), one, sampler=mc.ImportanceSampling(0.1, mc.Stratified()))
    mc.price(mc.Lookback("call", 100, 1, 12), one, controls=mc.controls.BrownianTwin())
    mc.price(
        mc.RebalancedBasket("put", 1, 2, [0.5, 0.5], 1, 1), two, controls=mc.controls.Vanillas()
    )
    mc.price(mc.European("call", 100, 1), mc.Heston(100, 0.05, 0.04, 2, 0.04, 0.5, -0.7))
    mc.price(mc.Basket("call", 100, 1, [0.5, 0.5]), two)
    mc.price(mc.Bermudan(mc.European("put", 100, 1), 4), one)
    mc.greeks(mc.Asian("call", 100, 1, 52), one)
    widths = {
        name: max(map(int, re.findall(r"= f\w+ (?:\w+ )*<(\d+) x double>", code)), default=1)
        for module_name, module in sorted(sys.modules.items())
        if module_name.startswith("mclearn.kernels.")
        for name, kernel in vars(module).items()
        if isinstance(kernel, numba.core.dispatcher.Dispatcher)
        and kernel.__module__ == module_name
        and not kernel.targetoptions.get("forceinline")
        and name not in ("merge", "outliers", "exchange_values")  # tiny, or bound by libm
        for code in kernel.inspect_llvm().values()
    }
    print_table(["kernel", "doubles at a time"], [[name, str(w)] for name, w in widths.items()])
    sys.exit(min(widths.values()) == 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:  # cached code cannot be inspected
        os.environ["NUMBA_CACHE_DIR"] = empty
        main()
