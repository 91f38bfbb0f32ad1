"""What well-known libraries may do. Anything that is not listed may do anything.

`tests/infer/models` holds each entry to the real function.
"""

from solo_check.infer.python.public.catalog.entries import EVERY, Effect, Entry, Shares, names, words
from solo_check.infer.python.public.catalog.functions import (
    CONSTANTS,
    LISTED,
    WITH_OPTION,
    effect_of,
    entry_of,
    exports,
    is_generic,
    is_well_known,
    star_names,
)
from solo_check.infer.python.public.catalog.methods import (
    LABELLING_METHODS,
    MUTATORS,
    OUTPUT_METHODS,
    PARSER_METHODS,
    PATH_METHODS,
    PURE_METHODS,
    RANDOM_NUMBERS,
    RANDOM_PICKS,
    READING_METHODS,
    SELECTING_METHODS,
    SPARING_METHODS,
    VIEW_METHODS,
    entry_of_method,
    entry_of_tool_method,
)
from solo_check.infer.python.public.catalog.numerics import BINARY_UFUNCS, MASK_UFUNCS, UFUNCS, inputs_of

__all__ = [
    "BINARY_UFUNCS",
    "CONSTANTS",
    "EVERY",
    "LABELLING_METHODS",
    "LISTED",
    "MASK_UFUNCS",
    "MUTATORS",
    "OUTPUT_METHODS",
    "PARSER_METHODS",
    "PATH_METHODS",
    "PURE_METHODS",
    "RANDOM_NUMBERS",
    "RANDOM_PICKS",
    "READING_METHODS",
    "SELECTING_METHODS",
    "SPARING_METHODS",
    "UFUNCS",
    "VIEW_METHODS",
    "WITH_OPTION",
    "Effect",
    "Entry",
    "Shares",
    "effect_of",
    "entry_of",
    "entry_of_method",
    "entry_of_tool_method",
    "exports",
    "inputs_of",
    "is_generic",
    "is_well_known",
    "names",
    "star_names",
    "words",
]
