"""The primitives that only derived code needs. Each has a rule in the checker, and is safe for any caller."""

from solo_runtime._core.arguments import bounds, kind_of, levels, no_member, require, uses_rho
from solo_runtime._core.cells import as_numbers, bin_numbers, is_present, scalars
from solo_runtime._core.groups import histogram, histograms, key_list, quantile_scores, sums

__all__ = [
    "as_numbers",
    "bin_numbers",
    "bounds",
    "histogram",
    "histograms",
    "is_present",
    "key_list",
    "kind_of",
    "levels",
    "no_member",
    "quantile_scores",
    "require",
    "scalars",
    "sums",
    "uses_rho",
]
