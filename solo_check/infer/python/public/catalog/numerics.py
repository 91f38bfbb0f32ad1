"""The functions of NumPy and SciPy."""

from __future__ import annotations

from solo_check.domain.values import Kind
from solo_check.infer.python.public.catalog.entries import (
    EVERY,
    LOAD,
    NEW,
    OUTPUT,
    VIEW,
    Effect,
    Entry,
    Shares,
    each,
    names,
    within,
)

MASK_UFUNCS = names(
    "numpy",
    """equal not_equal less less_equal greater greater_equal logical_and logical_or logical_xor
    logical_not isnan isinf isfinite signbit""",
)
UFUNCS = MASK_UFUNCS | names(
    "numpy",
    """abs absolute add arccos arccosh arcsin arcsinh arctan arctan2 arctanh acos acosh asin asinh atan
    atan2 atanh cbrt ceil copysign cos cosh deg2rad degrees divide exp exp2 expm1 fabs float_power floor
    floor_divide fmax fmin fmod heaviside hypot log log10 log1p log2 logaddexp logaddexp2 maximum minimum
    mod multiply negative nextafter positive pow power rad2deg radians reciprocal remainder rint sign sin
    sinh sqrt square subtract tan tanh true_divide trunc""",
)
BINARY_UFUNCS = names(
    "numpy",
    """equal not_equal less less_equal greater greater_equal logical_and logical_or logical_xor add
    arctan2 atan2 copysign divide float_power floor_divide fmax fmin fmod heaviside hypot logaddexp
    logaddexp2 maximum minimum mod multiply nextafter pow power remainder subtract true_divide""",
)

_NEW_ARRAY = Entry(Effect.PURE, Shares.NOTHING, Kind.ARRAY, copies=2)
_READING = Entry(Effect.VALUE, copies=1)


def _numpy(entry: Entry, text: str) -> dict[str, Entry]:
    return each(entry._replace(copies=entry.copies or 1), names("numpy", text))


LISTED = {
    **each(NEW._replace(copies=1), UFUNCS),
    **_numpy(
        NEW,
        """all allclose any argmax argmin argwhere array_equal average corrcoef count_nonzero cov cross
        digitize dot dtype finfo iinfo inner interp isclose isin isscalar matmul mean median nanmean nanmedian
        nanstd ndim nonzero polyfit polyval ptp searchsorted shape size std tensordot
        unravel_index var vdot""",
    ),
    # They may pick from their input, which can be any object.
    **_numpy(
        Entry(Effect.PURE, Shares.AN_ITEM),
        """amax amin around fmax fmin fromiter intersect1d logical_and logical_or max maximum meshgrid
        min minimum nan_to_num nanmax nanmin nansum percentile prod quantile round select setdiff1d sum take
        trace union1d unique where""",
    ),
    **_numpy(Entry(Effect.PURE, Shares.AN_ITEM, holds=(Kind.FRAME,)), "clip"),  # without bounds
    **_numpy(
        Entry(Effect.PURE),
        """bool_ einsum fft.fftn fft.ifftn float16 float32 float64 histogram histogram2d histogramdd int16
        int32 int64 int8 uint16 uint32 uint64 uint8""",
    ),
    **_numpy(
        _NEW_ARRAY,
        """arange argsort bincount convolve eye flatnonzero geomspace identity kron linspace logspace ones
        ones_like outer tri zeros zeros_like""",
    ),
    **_numpy(
        _NEW_ARRAY._replace(shares=Shares.ITEMS),
        """append array column_stack concatenate copy cumprod cumsum delete diff dstack fft.fftshift
        fft.ifftshift full full_like hstack insert pad repeat roll sort stack tile tril triu vander vstack""",
    ),
    **_numpy(
        VIEW,
        """array_split asanyarray asarray atleast_1d atleast_2d broadcast_to diag diagonal expand_dims flip
        imag moveaxis ravel real reshape split squeeze swapaxes transpose""",
    ),
    **_numpy(Entry(Effect.VALUE, kind=Kind.TOOL, writes=2), "broadcast ndenumerate ndindex nditer"),
    **_numpy(VIEW, "linalg.diagonal linalg.matrix_power linalg.matrix_transpose"),
    **_numpy(_READING, "array2string correlate gradient histogram_bin_edges trapezoid"),
    **each(
        _READING,
        names(
            "scipy.stats",
            """chisquare describe entropy gmean iqr ks_2samp kurtosis pearsonr rankdata sem skew spearmanr
            ttest_ind wasserstein_distance zscore""",
        ),
        *(names(f"scipy.stats.{law}", "cdf isf pdf ppf sf") for law in ("laplace", "norm")),
    ),
    **_numpy(LOAD, "fromfile genfromtxt load loadtxt"),
    **_numpy(OUTPUT, "save savetxt savez savez_compressed"),
    **_numpy(
        Entry(Effect.TOOL), "errstate printoptions random.default_rng random.Generator random.RandomState"
    ),
}
MODULES = {
    **each(NEW._replace(copies=1), names("numpy", "char fft linalg strings"), {"scipy.special"}),
    **each(Entry(), names("numpy", "ma ndarray random")),  # they change their arguments
    "numpy": _READING._replace(writes=2),
    "scipy": _READING._replace(writes=1),
}

_INPUTS = {
    **dict.fromkeys(
        names("scipy.special", "beta betaln binom comb gammainc gammaincc perm xlog1py xlogy"), 2
    ),
    **dict.fromkeys(names("scipy.special", "huber kl_div log_softmax logsumexp rel_entr softmax"), 2),
    **dict.fromkeys(UFUNCS - BINARY_UFUNCS | {"numpy.conjugate"}, 1),
    **dict.fromkeys(
        names(
            "numpy",
            """allclose append clip cross delete full full_like insert isclose linspace nan_to_num pad
            polyfit select""",
        ),
        3,
    ),
    **dict.fromkeys(
        names("numpy", "average einsum histogram histogram2d histogramdd interp meshgrid where"), EVERY
    ),
}


def inputs_of(name: str) -> int:
    """How many leading arguments a pure function only reads. The next may be the array to write to."""
    is_elementwise = within(name, "numpy.char", "numpy.strings", "scipy.special")
    return _INPUTS.get(name, 1 if is_elementwise else 2)
