"""Helpers of derived code that see only public and released values, so they need no proof.

The checker refuses a sensitive argument to any of them, and knows nothing of their results.
"""

from solo_runtime._public.arguments import (
    bin_labels,
    day_of_year,
    names_in,
    pattern,
    pattern_with_group,
    renamed,
    replacements,
    time_in,
    without,
)
from solo_runtime._public.estimates import as_scores, found_bounds, log_prior, moments, quantiles, total

__all__ = [
    "as_scores",
    "bin_labels",
    "day_of_year",
    "found_bounds",
    "log_prior",
    "moments",
    "names_in",
    "pattern",
    "pattern_with_group",
    "quantiles",
    "renamed",
    "replacements",
    "time_in",
    "total",
    "without",
]
