"""The methods of values that libraries made, by name alone: the type of such a value is seldom known."""

from __future__ import annotations

from solo_check.domain.values import Kind
from solo_check.infer.python.public.catalog.entries import (
    EVERY,
    NEW,
    OUTPUT,
    RICH_PROBE,
    VIEW,
    Effect,
    Entry,
    Shares,
    each,
    words,
)

# Those of a random generator, and the functions of `random` and `numpy.random`.
RANDOM_NUMBERS = words(
    """beta betavariate binomial bytes chisquare dirichlet exponential expovariate gamma gammavariate gauss
    geometric getrandbits gumbel hypergeometric integers laplace logistic lognormal lognormvariate multinomial
    multivariate_normal negative_binomial normal normalvariate pareto paretovariate poisson rand randbelow
    randbits randint randn random random_sample randrange seed standard_cauchy standard_normal standard_t
    token_bytes token_hex token_urlsafe triangular uniform weibull zipf"""
)
RANDOM_PICKS = words("choice choices permutation permuted sample")
MUTATORS = words(
    """append appendleft extend extendleft insert pop popleft popitem remove discard clear sort reverse
    rotate update setdefault add subtract fill resize put itemset move_to_end difference_update
    intersection_update symmetric_difference_update"""
)
PURE_METHODS = frozenset(
    name
    for kind in (str, bytes, int, float)
    for name in dir(kind)
    if name[0] != "_" and callable(getattr(kind, name))
) | words(
    """copy union intersection difference symmetric_difference issubset issuperset isdisjoint most_common
    total all any argmax argmin argsort astype clip cumsum cumprod dot flatten item max mean min nonzero
    prod round searchsorted std sum take tolist trace var repeat match search fullmatch findall finditer
    sub subn group groups groupdict start end span hexdigest digest date time weekday isoweekday
    isocalendar isoformat strftime toordinal total_seconds quantize limit_denominator"""
)
# Of frames, series and other plain values. They leave the receiver as it is, unless `inplace` is given.
FRAME_METHODS = words(
    """abs agg aggregate alias apply applymap between cast collect combine_first corr cov cummax
    cummin describe diff div divide drop drop_duplicates drop_nulls droplevel dropna duplicated eq explode
    ffill bfill fill_null fillna filter first ge group_by groupby gt head idxmax idxmin interpolate is_in isin
    isna isnull item iter_rows iterrows itertuples last lazy le lt map mask median melt merge mode mul
    multiply ne nlargest notna notnull nsmallest nunique pct_change pipe pivot pivot_table pow quantile query
    rank reindex rename resample reset_index rolling rows sample select select_dtypes set_index shift size
    sort_index sort_values stack tail to_dict to_dicts to_frame to_list to_markdown to_numpy to_pandas
    to_records to_series to_string transform truediv unique unstack value_counts where with_columns assign
    exists is_file is_dir timestamp astimezone tobytes"""
)
# Of files, loggers, parsers, consoles and connections. They only look at their arguments.
TOOL_METHODS = words(
    """add_column add_row close commit critical cursor debug error exception execute executemany exists exit
    fetchall fetchmany fetchone flush getvalue info is_dir is_file log mkdir open print read read_bytes
    read_text readline readlines rule set_description set_postfix setLevel unlink warning write write_bytes
    write_text writeheader writelines writerow writerows"""
)
PARSER_METHODS = words(
    "add_argument add_argument_group add_mutually_exclusive_group add_parser add_subparsers set_defaults"
)
VIEW_METHODS = words("get keys values items reshape ravel transpose squeeze view diagonal")
OUTPUT_METHODS = words(
    """plot hist boxplot info show save savefig dump tofile write write_csv write_parquet write_json
    to_csv to_excel to_json to_parquet to_pickle to_sql to_html to_latex to_feather to_clipboard glimpse
    scatter bar barh line kde density area pie box hexbin legend errorbar
    axhline axvline fill_between imshow semilogx semilogy tick_params
    set_title set_xlabel set_xlim set_xscale set_ylabel set_ylim set_yscale
    set_xticks set_yticks set_xticklabels set_yticklabels writerow writerows"""
)
# Of the runtime, pandas and Polars. They may be given a constant list of columns or keys, and leave it alone.
SELECTING_METHODS = words(
    """vectors partition isin is_in assign filter select drop dropna drop_nulls drop_duplicates groupby
    group_by agg reindex set_index sort_values rename fillna melt merge pivot_table map value_counts"""
)
READING_METHODS = (
    PURE_METHODS | VIEW_METHODS | FRAME_METHODS | OUTPUT_METHODS | words("__contains__ __getitem__")
)
# Of these, no more is trusted than that they leave the items and the length of their receiver as they are.
SPARING_METHODS = words(
    """absolute add_prefix add_suffix align argpartition as_posix as_uri asfreq asof at_time between_time
    case_when ceil clone close combine compare compress contains convert_dtypes corrwith cumcount day_name
    equals ewm expanding expanduser extract factorize floor floordiv flush get_column get_dummies get_group
    get_indexer get_level_values get_loc glob infer_objects is_absolute is_empty is_relative_to iterdir
    joinpath kurt len limit memory_usage mkdir month_name n_unique ngroup normalize null_count open pad
    product read_bytes read_text reindex_like relative_to rename_axis reorder_levels resolve rglob row
    samefile sem set_axis skew slice stat swapaxes swaplevel timetuple to_period to_pydatetime to_timestamp
    top_k touch tz_convert tz_localize unlink unpivot with_name with_row_index with_stem with_suffix wrap
    write_bytes write_text xs"""
)
# Of a frame or a series. The result may hold their arguments, but is neither one of them nor a view of one.
LABELLING_METHODS = words(
    """drop drop_duplicates dropna groupby isin map melt pivot_table reindex rename set_index sort_index
    sort_values"""
)
PATH_METHODS = words("glob rglob iterdir resolve absolute with_name with_suffix joinpath expanduser")

_SHARING = {
    **each(
        Entry(Effect.PURE, Shares.ITEMS),
        words(
            """astype copy cumprod cumsum difference flatten intersection most_common repeat
            symmetric_difference tolist union"""
        ),
    ),
    **each(Entry(Effect.PURE, Shares.AN_ITEM), words("item max min prod sum take trace")),
    **each(
        Entry(Effect.PURE),
        words("clip conjugate groupdict groups maketrans partition replace round rpartition"),
    ),
    **each(VIEW, VIEW_METHODS),
    "items": VIEW._replace(kind=Kind.TOOL),  # an iterator, for a frame
    "finditer": NEW._replace(kind=Kind.TOOL),
}


def entry_of_method(name: str) -> Entry:
    """Of a plain value, such as a string, an array or a frame."""
    if name in PURE_METHODS | VIEW_METHODS:
        return _SHARING.get(name, NEW)
    if name in OUTPUT_METHODS:
        return OUTPUT
    copies = name not in ("apply", "pipe", "transform")  # they pass their other arguments on to a function
    return Entry(Effect.VALUE, kind=Kind.TOOL if name.startswith("iter") else Kind.DATA, copies=int(copies))


def entry_of_tool_method(name: str) -> Entry:
    """Of a stateful object. What it does to that object is not tracked, so it counts as output."""
    if name in ("choice", "choices"):  # a row of an array is a view of it
        return Entry(Effect.OUTPUT)
    if name == "print":
        return OUTPUT._replace(looks_at=EVERY, asks=RICH_PROBE)
    if name in RANDOM_PICKS:
        return OUTPUT._replace(shares=Shares.AN_ITEM)
    if name in RANDOM_NUMBERS | PARSER_METHODS:
        return OUTPUT
    return (
        OUTPUT._replace(looks_at=EVERY) if name in TOOL_METHODS | OUTPUT_METHODS | PATH_METHODS else Entry()
    )
